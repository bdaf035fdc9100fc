import "../locks";

let take($m) = call lock($m) | call try_lock($m) returns == 0;

declare call in_isr() | call IN_ISR() | call IS_NESTED() | call is_shared(_) | call has_scheduler() steady;
declare call holder($m) | call vendored_holder($m) returns call current_task() between take($m), call unlock($m);
declare call lessee($m) returns == 1 between take($m), call unlock($m) | call force_unlock($m);
declare call is_free($m) returns <= 0 between take($m), call unlock($m);
declare call try_lock(_) returns one of 0, BUSY, OWNER_DIED;
declare call poll_state() returns one of 0, NO_SUCH_CONSTANT;
declare call task_delete(0) | call TASK_EXIT() | call TASK_ABORT() | call pthread_exit(_) ends thread;
declare call reset() | call REBOOT() | call power(0) | call port_reset() halts;
declare call once(_, $f) calls $f;
declare call new_device() | call NEW_DEVICE() | call pool_get() allocates zeros;
declare call new_block() allocates;
declare read ICSR & 0x1FF steady;
