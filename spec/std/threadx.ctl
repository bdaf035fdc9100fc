// ThreadX: mutexes, semaphores, masked interrupts, and calls in interrupts and timers.

import "std/interrupts";
import "std/templates";

// In other firmware, tx_queue_send is a transmitter's.
evidence include "tx_api.h", call tx_mutex_*, call tx_semaphore_*, call tx_thread_*, call tx_event_flags_*,
         call tx_timer_create, call tx_interrupt_control, call tx_kernel_enter;

const TX_SUCCESS = 0;
const TX_WAIT_FOREVER = 0xFFFFFFFF;

// The calls that take a wait option. TX_NO_WAIT is 0.
let threadx_waits_for($ticks) =
      call tx_mutex_get(_, $ticks) | call tx_semaphore_get(_, $ticks) | call tx_event_flags_get(..., $ticks)
    | call tx_queue_send(_, _, $ticks) | call tx_queue_front_send(_, _, $ticks) | call tx_queue_receive(_, _, $ticks)
    | call tx_block_allocate(_, _, $ticks) | call tx_byte_allocate(_, _, _, $ticks) | call tx_thread_sleep($ticks);
let threadx_blocks = threadx_waits_for(_) & !threadx_waits_for(0);

declare call tx_thread_create(_, _, $f, ...) registers $f as task;
declare call tx_timer_create(_, _, $f, ...) registers $f as timer;
declare call tx_thread_identify() steady;

// This is about TX_MUTEX, which its owner may get again and must then put as often.
use reentrant_lock(
    acquire($m)  = call tx_mutex_get($m, _) returns == TX_SUCCESS,
    release($m)  = call tx_mutex_put($m),
    presumed($m) = call tx_mutex_get($m, TX_WAIT_FOREVER),
    discard($m)  = call tx_mutex_delete($m),
) as threadx-mutex;

// This is about TX_SEMAPHORE.
use semaphore(
    take($s)    = call tx_semaphore_get($s, _) returns == TX_SUCCESS,
    give($s)    = call tx_semaphore_put($s) | call tx_semaphore_ceiling_put($s, _),
    attempt($s) = call tx_semaphore_get($s, _),
    discard($s) = call tx_semaphore_delete($s),
) as threadx-semaphore;

// TX_INT_DISABLE is 1 on Cortex-M, 8 on RISC-V, and 0x80 or 0xC0 on Cortex-A and Cortex-R.
let threadx_disables = call tx_interrupt_control(1) | call tx_interrupt_control(8)
                     | call tx_interrupt_control(0x80) | call tx_interrupt_control(0xC0);

// This is about tx_interrupt_control, and about TX_DISABLE in the ports where that is a call.
use section(
    enter    = threadx_disables | call _tx_thread_interrupt_disable(),
    leave    = call tx_interrupt_control(_) & !threadx_disables | call _tx_thread_interrupt_restore(_),
    blocking = threadx_blocks,
) as threadx-interrupts;

// tx_interrupt_control(TX_INT_ENABLE) is right outside a section too.
disable threadx-interrupts-not-entered;

// Neither a handler nor a timer may make these. They return TX_CALLER_ERROR or TX_WAIT_ERROR.
let threadx_thread_only =
      threadx_blocks | call tx_byte_allocate(...) | call tx_byte_release(_) | call tx_thread_reset(_)
    | call tx_*_pool_create(...) | call tx_event_flags_create(...) | call tx_mutex_create(...)
    | call tx_queue_create(...) | call tx_semaphore_create(...) | call tx_thread_create(...) | call tx_timer_create(...)
    | call tx_*_pool_delete(_) | call tx_event_flags_delete(_) | call tx_mutex_delete(_)
    | call tx_queue_delete(_) | call tx_semaphore_delete(_) | call tx_timer_delete(_);
let threadx_not_in_interrupt =
      threadx_thread_only | call tx_mutex_get(_, _) | call tx_mutex_put(_) | call tx_timer_change(...)
    | call tx_thread_delete(_) | call tx_thread_terminate(_) | call tx_thread_*_change(...)
    | call tx_thread_relinquish();

// A take and its release are one fault, which is reported at the take.
let threadx_ends_pair = call tx_mutex_put(_) & beside tx_mutex_get;

// An interrupt handler waits, uses a mutex or a byte pool, or makes or deletes an object.
//
// The call returns an error, which handlers seldom check. With error checking off, it corrupts the kernel.
//
// To mend it, pass TX_NO_WAIT, or put a semaphore and let a thread do the work.
rule threadx-thread-call-in-interrupt {
    message "a call that is for threads only is made in an interrupt";
    inside context interrupt;
    require AG (threadx_not_in_interrupt -> threadx_ends_pair);
    at forbidden call;
}

// A timer's expiration function waits, uses a byte pool, or makes or deletes an object.
//
// The call returns an error. With error checking off, it stops every other timer.
//
// To mend it, pass TX_NO_WAIT, or put a semaphore and let a thread do the work.
rule threadx-thread-call-in-timer {
    message "a call that is for threads only is made in a timer's expiration function";
    inside context timer;
    require AG !threadx_thread_only;
    at forbidden call;
    yields threadx-thread-call-in-interrupt;
}
