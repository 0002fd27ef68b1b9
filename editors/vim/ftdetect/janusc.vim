autocmd BufRead,BufNewFile *.alw,*.ALW set filetype=algolw
autocmd BufRead,BufNewFile *.jan,*.JAN set filetype=janus
