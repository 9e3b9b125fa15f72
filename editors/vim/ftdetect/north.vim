" Vim sources this file inside its own group of autocommands.
" vint: -ProhibitAutocmdWithNoGroup
autocmd BufNewFile,BufRead *.nth setfiletype north
