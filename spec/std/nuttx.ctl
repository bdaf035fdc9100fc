// NuttX's kernel: mutexes, semaphores, spinlocks, the SPI bus, critical sections, and calls in interrupts.

import "std/interrupts";
import "std/templates";

// Linux has a spin_lock too. Applications use the POSIX calls, which std/posix checks.
evidence include "nuttx/*.h", defined __NuttX__, call nxmutex_*, call nxrmutex_*, call nxsem_*, call nxsig_*,
         call ::enter_critical_section, call ::irq_attach, call ::wd_start, call SPI_LOCK;

let nuttx_waits_for_semaphore($s) =
    call nxsem_wait($s) | call nxsem_wait_uninterruptible($s) | call nxsem_timedwait*($s, ...)
    | call nxsem_clockwait*($s, ...) | call nxsem_tickwait*($s, ...);
let nuttx_blocks =
      nuttx_waits_for_semaphore(_) | call nxmutex_lock(_) | call nxrmutex_lock(_)
    | call nx*mutex_timedlock(...) | call nx*mutex_ticklock(...) | call nx*mutex_clocklock(...)
    | call nxsig_*sleep(...) | call nxsched_*sleep(...) | call nxevent_wait(...) | call nxevent_tickwait(...)
    | call ::sleep(_) | call ::usleep(_) | call ::sem_wait(_) | call ::net_lock() | call SPI_LOCK(_, true)
    | call work_cancel_sync*(...) | call kmm_*alloc(...);

declare call ::irq_attach(_, $f, _) | call irq_attach_thread(_, $f, ...) | call irq_attach_wqueue(_, $f, ...)
      | call wd_start*(_, _, $f, _) registers $f as interrupt;
declare call ::task_create(_, _, _, $f, _) | call kthread_create(_, _, _, $f, _) | call ::work_queue(_, _, $f, _, _)
      | call irq_attach_thread(_, _, $f, ...) | call irq_attach_wqueue(_, _, $f, ...) registers $f as task;

declare call up_interrupt_context() steady;
declare call up_interrupt_context() returns != 0 in interrupt;
declare call up_systemreset() | call PANIC() halts;
declare call kmm_free($p) frees $p;

// These calls return 0, or an error below 0.
let nuttx_locks($m)      = call nxmutex_lock($m) returns == 0;
let nuttx_tries_lock($m) = call nxmutex_trylock($m) returns == 0 | call nxmutex_timedlock($m, _) returns == 0
                         | call nxmutex_ticklock($m, _) returns == 0 | call nxmutex_clocklock($m, _, _) returns == 0;

declare call nxmutex_is_hold($m) returns != 0 between nuttx_locks($m) | nuttx_tries_lock($m), call nxmutex_unlock($m);

// This is about mutex_t.
use lock(
    acquire($m)  = nuttx_locks($m),
    try($m)      = nuttx_tries_lock($m),
    release($m)  = call nxmutex_unlock($m),
    presumed($m) = call nxmutex_lock($m) returns > 0 | call nxmutex_t*lock($m, ...) returns > 0
                 | call nxmutex_clocklock($m, _, _) returns > 0,
    discard($m)  = call nxmutex_destroy($m),
) as nuttx-mutex;

// This is about rmutex_t, which its owner may lock again and must then unlock as often.
use reentrant_lock(
    acquire($m)  = call nxrmutex_lock($m) returns == 0,
    try($m)      = call nxrmutex_t*lock($m, ...) returns == 0 | call nxrmutex_clocklock($m, _, _) returns == 0,
    release($m)  = call nxrmutex_unlock($m),
    presumed($m) = call nxrmutex_lock($m) returns > 0 | call nxrmutex_t*lock($m, ...) returns > 0
                 | call nxrmutex_clocklock($m, _, _) returns > 0,
    discard($m)  = call nxrmutex_destroy($m),
) as nuttx-rmutex;

// This is about sem_t in the kernel.
use semaphore(
    take($s)    = call nxsem_*wait($s, ...) returns == 0 | call nxsem_*wait_uninterruptible($s, ...) returns == 0,
    give($s)    = call nxsem_post($s),
    attempt($s) = nuttx_waits_for_semaphore($s),
    discard($s) = call nxsem_destroy($s),
) as nuttx-semaphore;

// This is about spinlock_t.
use lock(
    acquire($m) = call ::spin_lock($m) | call ::spin_lock_notrace($m) | call ::spin_lock_irqsave*($m),
    try($m)     = call ::spin_trylock*($m, ...) returns != 0,
    release($m) = call ::spin_unlock($m) | call ::spin_unlock_notrace($m) | call ::spin_unlock_irqrestore*($m, _),
    blocking    = nuttx_blocks,
) as nuttx-spinlock;

severity error for nuttx-spinlock-blocks-while-held;

// This is about SPI_LOCK and QSPI_LOCK.
use lock(
    acquire($m)  = call SPI_LOCK($m, true) returns == 0 | call QSPI_LOCK($m, true) returns == 0,
    release($m)  = call SPI_LOCK($m, false) | call QSPI_LOCK($m, false),
    presumed($m) = call SPI_LOCK($m, true) | call QSPI_LOCK($m, true),
) as nuttx-spi;

// This is about the code between enter_critical_section() and leave_critical_section(). A task may wait there:
// the kernel lifts the section meanwhile.
use section(enter = call ::enter_critical_section(), leave = call ::leave_critical_section(_)) as nuttx-critical;

// This is about the code between sched_lock() and sched_unlock(), which may wait.
use section(enter = call ::sched_lock(), leave = call ::sched_unlock()) as nuttx-scheduler;

// This is about the code between net_lock() and net_unlock().
use section(enter = call ::net_lock(), leave = call ::net_unlock()) as nuttx-network;

// An interrupt handler, or the function of a watchdog timer, waits, takes a mutex or allocates.
//
// A handler is no task, and cannot be put to sleep. NuttX asserts, or corrupts its lists of tasks.
//
// To mend it, hand the work to work_queue, or post a semaphore.
rule nuttx-blocks-in-interrupt {
    message "a blocking call is made in an interrupt";
    inside context interrupt;
    require AG !nuttx_blocks;
    at forbidden call;
}
