" Vim syntax file
" Language: Algol W

if exists('b:current_syntax')
  finish
endif

scriptencoding utf-8
syntax case ignore
syntax iskeyword a-z,A-Z,48-57,_

syntax keyword algolwStatement begin end goto assert
syntax match algolwStatement /\<go\s\+to\>/
syntax keyword algolwConditional if then else case of
syntax keyword algolwRepeat for step until while do
syntax keyword algolwType integer real long complex logical bits string reference array
syntax keyword algolwStructure procedure record
syntax keyword algolwStorageClass value result algol fortran
syntax match algolwStorageClass /\<\%(global\|external\)\>\ze\s\+\%(procedure\|integer\|real\|long\|complex\|logical\|bits\|string\|reference\)\>/
syntax keyword algolwOperator abs and div is not or rem shl short shr
syntax match algolwOperator /[-+*/<>=¬~^|¦]\|:[=:]/
syntax keyword algolwBoolean true false
syntax keyword algolwConstant null

syntax keyword algolwFunction read readon readcard write writeon writecard iocontrol
syntax keyword algolwFunction truncate entier round exponent roundtoreal odd bitstring number
syntax keyword algolwFunction decode code time intbase10 intbase16
syntax match algolwFunction /\<\%(long\)\=\%(realpart\|imagpart\|imag\|base1[06]\|sqrt\|exp\|ln\|log\|sin\|cos\|arctan\|gamma\)\>/
syntax keyword algolwConstant maxinteger maxreal epsilon longepsilon pi

syntax match algolwLabel /\<\a\w*\ze\s*:\%(\s*[:=]\)\@!/
syntax match algolwNumber /\%(\<\d\+\%(\.\d*\)\=\|\.\d\+\)\%('[+-]\=\d\+\)\=\%(il\=\|li\=\)\=/
syntax match algolwNumber /'[+-]\=\d\+\%(il\=\|li\=\)\=/
syntax match algolwNumber /#\x\+/
syntax region algolwString start=/"/ skip=/""/ end=/"/ end=/$/

syntax keyword algolwTodo contained TODO FIXME
syntax region algolwComment start=/\<comment\>/ end=/;/ contains=algolwTodo,@Spell
syntax region algolwComment start=/%/ end=/[%;]/ contains=algolwTodo,@Spell
syntax match algolwCard /^[$@].*/
syntax match algolwCard /^# \d.*/
syntax region algolwComment start=/^@awe_text/ end=/^@awe_code.*/ contains=@Spell

" Only the start of the file tells surely whether a % opens a comment or closes one.
syntax sync fromstart

highlight default link algolwStatement Statement
highlight default link algolwConditional Conditional
highlight default link algolwRepeat Repeat
highlight default link algolwType Type
highlight default link algolwStructure Structure
highlight default link algolwStorageClass StorageClass
highlight default link algolwOperator Operator
highlight default link algolwBoolean Boolean
highlight default link algolwConstant Constant
highlight default link algolwFunction Function
highlight default link algolwLabel Label
highlight default link algolwNumber Number
highlight default link algolwString String
highlight default link algolwTodo Todo
highlight default link algolwComment Comment
highlight default link algolwCard PreProc

let b:current_syntax = 'algolw'
