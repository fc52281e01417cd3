autocmd filetypedetect BufRead,BufNewFile *.rel setlocal filetype=rel
