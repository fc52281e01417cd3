" Runs each `Test_` function of the script $SUITE, from the root of the repository.

set hidden noswapfile
let &runtimepath = getcwd() . '/editors/vim,' . &runtimepath
filetype plugin indent on
syntax on

function! Examples() abort
  let l:examples = glob('examples/*.rel', 0, 1)
  call assert_notequal([], l:examples)
  return l:examples
endfunction

function! s:Run() abort
  source $SUITE
  let [l:tests, l:failed] = [getcompletion('Test_', 'function'), 0]
  for l:test in l:tests
    let v:errors = []
    try
      execute 'call' l:test
    catch
      call add(v:errors, v:throwpoint . ': ' . v:exception)
    endtry
    let l:failed += !empty(v:errors)
    call writefile(v:errors, '/dev/stdout', 'a')
  endfor
  let l:summary = printf('%d passed, %d failed', len(l:tests) - l:failed, l:failed)
  call writefile([v:progname . ': ' . l:summary], '/dev/stdout', 'a')
  execute l:failed || empty(l:tests) ? 'cquit' : 'qall!'
endfunction

call s:Run()
