let piped($fd) = call make_pipe($fd[0] >= 0) returns == 0 | call make_pipe($fd[1] >= 0) returns == 0;
let taken($h) = call dequeue(_, &$h) returns == 0 | call RECEIVE(&$h) returns == 0;
let passed($h) = call drop($h) | call enqueue(_, &$h) | call SEND(&$h) | call destroy(&$h);

rule descriptor { message "$fd is never shut"; after piped($fd); require AF (call shut($fd) | escapes($fd)); }
rule buffer { message "$h is lost"; after taken($h); require AF (passed($h) | escapes($h)); }
rule twice { after call shut($fd); require A[!call shut($fd) W piped($fd)]; }
rule not-taken { before call destroy(&$h); require AF taken($h); }
