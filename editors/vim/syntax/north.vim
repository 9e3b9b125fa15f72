" Highlighting for North. Any run of printable characters is one word.

if exists('b:current_syntax')
  finish
endif

syntax case match
syntax iskeyword 33-126,128-255

syntax keyword northWord dup drop swap over rot nip tuck 2dup 2drop 2over 2swap + - * / mod
syntax keyword northWord /mod negate 1+ 1- min max abs and or xor lshift rshift = <> < <= > >=
syntax keyword northWord 0= 0< 0> @8 @16 @32 @64 !8 !16 !32 !64 . argc argv syscall0 syscall1
syntax keyword northWord syscall2 syscall3 syscall4 syscall5 syscall6 -rot pick roll depth u/
syntax keyword northWord umod arshift invert u< u<= u> u>= 0<> @s8 @s16 @s32 move fill .u emit
syntax keyword northWord type flush envp call fence cas64 >int >ptr >bool
syntax keyword northWord f+ f- f* f/ fmin fmax fnegate fabs fsqrt f= f<> f< f<= f> f>=
syntax keyword northWord s>f f>s @f32 !f32 >float +! f. printf fprintf builder.printf
syntax keyword northControl if else endif endifs begin while repeat until do loop +loop i leave
syntax keyword northControl return j again continue and-if or-if case of endof endcase
syntax keyword northDirective .var .macro .endm .func .endf .include .const .endc .data .endd
syntax keyword northDirective .struct .ends .local .private .finally .ifdef .ifndef .else .endif
syntax keyword northDirective .undef .error .enum .ende .library .extern .export
syntax keyword northBoolean true false
" Vim gives square brackets a meaning in keywords, so { [ } ] are matched.
syntax match northBracket /\<[][{}]\>/
syntax keyword northBracket {: :}
syntax keyword northType i8 i16 i32 i64 u8 u16 u32 u64 ptr f32 f64

syntax match northNumber /\<[-+]\=\(0[xX][0-9a-fA-F_]\+\|0[bB][01_]\+\|0[oO][0-7_]\+\|\d[0-9_]*\)\>/
syntax match northNumber /\<[-+]\=\d\+\(\.\d\+\)\=\([eE][-+]\=\d\+\)\=\>/
syntax match northCharacter /\<'\([^\\]\|\\x\x\x\|\\.\)'/
syntax match northEscape /\\\(x\x\x\|.\)/ contained
syntax region northString start=/\<c\="/ skip=/\\./ end=/"\|$/ contains=northEscape
syntax region northString start=/\<c\="""/ skip=/\\./ end=/"""/ contains=northEscape
syntax match northComment /\<\\.*\|\%^#!.*/
syntax region northComment start=/\<(/ end=/)/
syntax region northSignature start=/\<(:/ end=/)/
syntax sync fromstart

highlight default link northWord Function
highlight default link northControl Statement
highlight default link northDirective PreProc
highlight default link northBoolean Boolean
highlight default link northBracket Delimiter
highlight default link northType Type
highlight default link northNumber Number
highlight default link northCharacter Character
highlight default link northEscape SpecialChar
highlight default link northString String
highlight default link northComment Comment
highlight default link northSignature Type

let b:current_syntax = 'north'
