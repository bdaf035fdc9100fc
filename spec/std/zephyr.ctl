// Zephyr: mutexes, semaphores, spinlocks, interrupt and scheduler locks, and calls in interrupts.

import "std/templates";

// Other systems have an irq_lock too.
evidence include "zephyr/kernel.h", include "zephyr/irq.h", include "zephyr/device.h", include "zephyr.h",
         defined __ZEPHYR__, call k_mutex_*, call k_sem_*, call k_spin_*, call k_sched_*, call k_msgq_*, call k_fifo_*,
         call k_queue_*, call k_thread_*, call k_work_*, call k_poll, call k_*sleep;

// The calls that take a timeout. K_NO_WAIT is one of 0 ticks, and K_FOREVER one of -1.
let zephyr_waits_for($ticks) =
      call k_sem_take(_, $ticks) | call k_msgq_get(_, _, $ticks) | call k_msgq_put(_, _, $ticks)
    | call k_fifo_get(_, $ticks) | call k_queue_get(_, $ticks) | call k_poll(_, _, $ticks)
    | call k_thread_join(_, $ticks) | call k_condvar_wait(_, _, $ticks) | call k_mutex_lock(_, $ticks);
let zephyr_blocks = call k_sleep(_) | call k_msleep(_) | call k_usleep(_)
                  | zephyr_waits_for(_) & !zephyr_waits_for(0);

// This is about struct k_mutex, which its owner may lock again and must then unlock as often.
use reentrant_lock(
    acquire($m)  = call k_mutex_lock($m, _) returns == 0,
    release($m)  = call k_mutex_unlock($m),
    presumed($m) = call k_mutex_lock($m, _) returns > 0 | call k_mutex_lock($m, -1),
) as zephyr-mutex;

// This is about struct k_sem.
use semaphore(
    take($s)    = call k_sem_take($s, _) returns == 0,
    give($s)    = call k_sem_give($s),
    attempt($s) = call k_sem_take($s, _),
) as zephyr-semaphore;

// This is about struct k_spinlock, which must not be held across a context switch.
use lock(
    acquire($m)  = call k_spin_lock($m),
    try($m)      = call k_spin_trylock($m, _) returns == 0,
    release($m)  = call k_spin_unlock($m, _) | call k_spin_release($m),
    blocking     = zephyr_blocks | call k_yield(),
    presumed($m) = call k_spin_trylock($m, _) returns > 0,
) as zephyr-spinlock;

severity error for zephyr-spinlock-blocks-while-held;

// This is about the code between irq_lock() and irq_unlock().
use section(
    enter    = call ::irq_lock(),
    leave    = call ::irq_unlock(_) | call k_cpu_atomic_idle(_),
    blocking = zephyr_blocks,
) as zephyr-irq-lock;

// The kernel lifts the lock while the thread sleeps: the system goes on, but the section is not atomic.
severity warning for zephyr-irq-lock-blocks-inside;

// This is about the code between k_sched_lock() and k_sched_unlock(), which may sleep.
use section(enter = call k_sched_lock(), leave = call k_sched_unlock()) as zephyr-scheduler;

let zephyr_thread_only = zephyr_blocks | call k_mutex_lock(_, _) | call k_mutex_unlock(_);

// An interrupt handler sleeps, waits or uses a mutex.
//
// A handler is no thread: it cannot be put to sleep, and it cannot own a mutex. Handlers are known by
// their names; for others, write a rule with `zephyr_thread_only`.
//
// To mend it, pass K_NO_WAIT, use a spinlock, or submit a work item that does the waiting.
rule zephyr-thread-call-in-interrupt {
    message "this interrupt handler makes a call that is for threads only";
    inside *_isr, *_irq_handler, *_IRQHandler;
    require A[!zephyr_thread_only W call k_is_in_isr() returns == 0];
}
