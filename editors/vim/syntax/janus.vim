" Vim syntax file
" Language: Janus, the intermediate language

if exists('b:current_syntax')
  finish
endif

syntax case ignore
syntax iskeyword a-z,A-Z,48-57,_,$

" These are matches and no keywords, so that the first word of a line can win over them.
syntax match janusMode /\<\%(BOOL\|CHAR\|INT\d*\|REAL\d*\|ADDR\|PROC\|COLLECT\|BYTE\|HALF\|SINGLE\|DOUBLE\)\>/
syntax match janusArea /\<\%(DISP\d*\|MAIN\|NONREC\|LOCAL\|PARAM\|TEMP\|STATIC\|CONST\|COM\|CSECT\|DSECT\|BASED\)\>/
syntax match janusCondition /\<\%(LT\|LE\|EQ\|NE\|GE\|GT\)\>/
syntax match janusDenotation /\<A\s*\%(INT\|REAL\|STRING\|SIZE\)\>/
syntax match janusConstant /\<M\s\+\%(TRUE\|FALSE\|NIL\)\>/
syntax match janusLibrary /\<\a\w*\$\>/
syntax match janusNumber /\<\d\+\%(E[+-]\=\d\+\)\=\>/
syntax match janusCharacter /\<\%(A\s*CHAR\|C\s*INT\)\s\+\%("\%([^"]\|""\)\+"\|\S\)/
syntax match janusEscape contained /\\\x\x\|""/
syntax region janusString matchgroup=janusString start=/"/ skip=/""/ end=/"/ end=/$/ contains=janusEscape

syntax match janusInstruction /^\s*\a\w*/
syntax match janusStructure /^\s*\%(START\|FINISH\|BEGIN\|PAREND\|END\|BLOCK\|ENDBLK\|RECORD\|RECEND\)\>/
syntax match janusLabel /^\s*LOC\s\+\k\+/
syntax match janusPlace /^\s*\%(SOURCE\|LINE\)\>/
syntax match janusComment /^\s*#.*/ contains=@Spell
syntax match janusComment /\..*/

highlight default link janusMode Type
highlight default link janusArea StorageClass
highlight default link janusCondition Operator
highlight default link janusDenotation Special
highlight default link janusConstant Constant
highlight default link janusLibrary Function
highlight default link janusNumber Number
highlight default link janusCharacter Character
highlight default link janusEscape SpecialChar
highlight default link janusString String
highlight default link janusInstruction Statement
highlight default link janusStructure Structure
highlight default link janusLabel Label
highlight default link janusPlace PreProc
highlight default link janusComment Comment

let b:current_syntax = 'janus'
