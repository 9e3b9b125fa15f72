\ Prints many numbers.

: main ( -- )  1000000 0 do i i * 0 .r cr loop ;

main bye
