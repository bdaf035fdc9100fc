declare call pool_put(_, $p) | call DISPOSE($p) | call heap_put($p) frees $p;
declare call pthread_exit(_) ends thread;

rule lost {
    after call open_port() returns $h != NULL;
    require AF (call close_port($h) | escapes($h));
}
