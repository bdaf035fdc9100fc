// RIOT: mutexes, semaphores, the I2C and SPI buses, disabled interrupts, power modes, and calls in interrupts.

import "std/interrupts";
import "std/templates";

// Linux and many programs have a mutex_lock too.
evidence include "periph/*.h", include "ztimer.h", include "xtimer.h", include "rmutex.h", include "kernel_defines.h",
         include "thread_flags.h", defined RIOT_VERSION, defined RIOT_BOARD,
         call ztimer_*, call xtimer_*, call ::irq_is_in, call ::rmutex_*, call ::i2c_acquire, call ::spi_acquire,
         call ::gpio_init_int, call ::thread_flags_*, call ::msg_init_queue, call ::mutex_unlock_and_sleep;

// msg_send is left out: in an interrupt it does not wait.
let riot_blocks =
      call ::mutex_lock(_) | call mutex_lock_cancelable(_) | call ::rmutex_lock(_) | call ::cond_wait(_, _)
    | call *timer_mutex_lock_timeout(...) | call *timer_rmutex_lock_timeout(...) | call mutex_unlock_and_sleep(_)
    | call ::sema_wait(_) | call sema_wait_timed*(...) | call ::i2c_acquire(_) | call ::spi_acquire(...)
    | call ::msg_receive(_) | call ::msg_send_receive(...) | call *timer_msg_receive_timeout*(...)
    | call ::mbox_put(_, _) | call ::mbox_get(_, _) | call thread_flags_wait_*(_) | call ::thread_sleep()
    | call ::event_wait(_) | call event_wait_multi(_, _) | call event_wait_timeout*(...) | call isrpipe_read*(...)
    | call ztimer_sleep(_, _) | call xtimer_*sleep*(_) | call *timer_periodic_wakeup(...);

declare call ::thread_create(_, _, _, _, $f, _, _) registers $f as task;
declare call gpio_init_int(_, _, _, $f, _) | call gpio_ll_irq(_, _, _, $f, _) | call ::uart_init(_, _, $f, _)
      | call ::timer_init(_, _, $f, _) | call rtc_set_alarm(_, $f, _) | call rtt_set_alarm(_, $f, _)
      | call rtt_set_overflow_cb($f, _) | call qdec_init(_, _, $f, _) | call uart_rxstart_irq_configure(_, $f, _)
      | call wdt_setup_reboot_with_callback(_, _, $f, _) | call ztimer_periodic_init(_, _, $f, _, _)
    registers $f as interrupt;
declare store _->ztimer_t::callback = $f | store _->xtimer*::callback = $f registers $f as interrupt;
declare function isr_* may run as interrupt;

declare call ::irq_is_in() | call ::thread_getpid() steady;
declare call ::irq_is_in() returns != 0 in interrupt;
declare call sched_task_exit() | call thread_zombify() ends thread;
declare call core_panic(_, _) | call pm_reboot() | call pm_off() halts;

let riot_takes($m) = call ::mutex_lock($m) | call ::mutex_trylock($m) returns != 0
                   | call ztimer_mutex_lock_timeout(_, $m, _) returns == 0
                   | call xtimer_mutex_lock_timeout($m, _) returns == 0;
let riot_gives($m) = call ::mutex_unlock($m) | call mutex_unlock_and_sleep($m);

// This is about mutex_t. It has no owner, and drivers also use it to wait for an interrupt.
use semaphore(
    take($s)    = riot_takes($s),
    give($s)    = riot_gives($s),
    attempt($s) = call ztimer_mutex_lock_timeout(_, $s, _) | call xtimer_mutex_lock_timeout($s, _),
) as riot-mutex;

severity error for riot-mutex-not-given-back;

// This is about rmutex_t, which its owner may lock again and must then unlock as often.
use reentrant_lock(
    acquire($m) = call ::rmutex_lock($m),
    try($m)     = call ::rmutex_trylock($m) returns != 0 | call ztimer_rmutex_lock_timeout(_, $m, _) returns == 0
                | call xtimer_rmutex_lock_timeout($m, _) returns == 0,
    release($m) = call ::rmutex_unlock($m),
) as riot-rmutex;

// This is about sema_t.
use semaphore(
    take($s)    = call ::sema_wait($s) returns == 0 | call ::sema_try_wait($s) returns == 0
                | call sema_wait_timed*($s, ...) returns == 0,
    give($s)    = call ::sema_post($s),
    attempt($s) = call sema_wait_timed*($s, ...),
    discard($s) = call ::sema_destroy($s),
) as riot-semaphore;

// This is about i2c_acquire and i2c_release. Before 2021 the former had a result, which was 0 in practice.
use lock(
    acquire($m)  = call ::i2c_acquire($m) returns == 0,
    release($m)  = call ::i2c_release($m),
    presumed($m) = call ::i2c_acquire($m),
) as riot-i2c;

// This is about spi_acquire and spi_release.
use lock(
    acquire($m)  = call ::spi_acquire($m, ...) returns == 0,
    release($m)  = call ::spi_release($m),
    presumed($m) = call ::spi_acquire($m, ...),
) as riot-spi;

// This is about the code between irq_disable() and irq_restore().
use section(
    enter    = call ::irq_disable(),
    leave    = call ::irq_restore(_) | call ::irq_enable(),
    blocking = riot_blocks,
) as riot-irq;

// This is about pm_block, which keeps the processor out of a power mode.
use reference(get($r) = call ::pm_block($r), put($r) = call ::pm_unblock($r)) as riot-power;

// An interrupt handler, or the callback of a timer or a peripheral, sleeps or waits.
//
// A handler is no thread. The call puts to sleep whichever thread was interrupted, or hangs.
//
// To mend it, post an event or set a thread flag, and let that thread do the work.
rule riot-blocks-in-interrupt {
    message "a blocking call is made in an interrupt";
    inside context interrupt;
    require AG !riot_blocks;
    at forbidden call;
}
