// Zephyr: mutexes, semaphores, spinlocks, interrupt and scheduler locks, power references, and calls in interrupts.

import "std/interrupts";
import "std/templates";

// Other systems have an irq_lock too.
evidence include "zephyr/kernel.h", include "zephyr/irq.h", include "zephyr/device.h", include "zephyr.h",
         defined __ZEPHYR__, call k_mutex_*, call k_sem_*, call k_spin_*, call k_sched_*, call k_msgq_*, call k_fifo_*,
         call k_queue_*, call k_thread_*, call k_work_*, call k_poll, call k_*sleep, call k_timer_*,
         call k_event_*, call k_is_in_isr, call pm_device_runtime_*, call gpio_init_callback, call IRQ_CONNECT;

// The calls that take a timeout. K_NO_WAIT is one of 0 ticks, and K_FOREVER one of -1.
let zephyr_waits_for($ticks) =
      call k_sem_take(_, $ticks) | call k_msgq_get(_, _, $ticks) | call k_msgq_put(_, _, $ticks)
    | call k_fifo_get(_, $ticks) | call k_queue_get(_, $ticks) | call k_poll(_, _, $ticks)
    | call k_thread_join(_, $ticks) | call k_condvar_wait(_, _, $ticks) | call k_mutex_lock(_, $ticks)
    | call k_lifo_get(_, $ticks) | call k_stack_pop(_, _, $ticks) | call k_event_wait*(..., $ticks)
    | call k_mbox_put(_, _, $ticks) | call k_mbox_get(..., $ticks) | call k_futex_wait(_, _, $ticks)
    | call k_pipe_put(..., $ticks) | call k_pipe_get(..., $ticks)
    | call k_pipe_write(..., $ticks) | call k_pipe_read(..., $ticks)
    | call k_mem_slab_alloc(_, _, $ticks) | call k_heap_*alloc(..., $ticks)
    | call sys_mutex_lock(_, $ticks) | call sys_sem_take(_, $ticks)
    | call net_buf_alloc(_, $ticks) | call net_buf_alloc_len(_, _, $ticks) | call net_buf_get(_, $ticks)
    | call zbus_chan_pub(_, _, $ticks) | call zbus_chan_read(_, _, $ticks) | call zbus_chan_claim(_, $ticks)
    | call zbus_chan_notify(_, $ticks) | call zbus_sub_wait*(..., $ticks);
let zephyr_blocks =
      call k_sleep(_) | call k_msleep(_) | call k_usleep(_) | call k_timer_status_sync(_)
    | call k_work_flush*(_, _) | call k_work_cancel*_sync(_, _) | call k_work_queue_drain(_, _)
    | zephyr_waits_for(_) & !zephyr_waits_for(0);

// A timer's expiry function runs in the clock's interrupt. Its stop function runs wherever the timer is stopped.
declare call IRQ_CONNECT(_, _, $f, _, _) | call IRQ_DIRECT_CONNECT(_, _, $f, _) | call ISR_DIRECT_DECLARE($f)
      | call irq_connect_dynamic(_, _, $f, _, _) | call irq_offload($f, _)
      | call k_timer_init(_, $f, _) | call K_TIMER_DEFINE(_, $f, _) | call gpio_init_callback(_, $f, _)
      | call uart_irq_callback_set(_, $f) | call uart_irq_callback_user_data_set(_, $f, _)
      | call uart_callback_set(_, $f, _) | call can_add_rx_filter(_, $f, _, _)
      | call can_set_state_change_callback(_, $f, _) | call mbox_register_callback*(..., $f, _)
      | call ipm_register_callback(_, $f, _) | call spi_transceive_cb(..., $f, _) | call i2c_transfer_cb*(..., $f, _)
    registers $f as interrupt;
declare store _->k_timer::expiry_fn = $f | store _->gpio_callback::handler = $f
      | store _->counter_alarm_cfg::callback = $f | store _->counter_top_cfg::callback = $f
      | store _->dma_config::dma_callback = $f | store _->wdt_timeout_cfg::callback = $f
    registers $f as interrupt;
declare call k_thread_create(_, _, _, $f, ...) | call K_THREAD_DEFINE(_, _, $f, ...)
      | call k_work_init(_, $f) | call k_work_init_delayable(_, $f)
      | call K_WORK_DEFINE(_, $f) | call K_WORK_DELAYABLE_DEFINE(_, $f) | call SYS_INIT($f, _, _)
    registers $f as task;

declare call k_is_in_isr() | call k_is_pre_kernel() | call k_can_yield() | call k_current_get() steady;
declare call k_is_in_isr() returns != 0 in interrupt;
declare call k_can_yield() returns == 0 in interrupt;
declare call k_panic() | call k_fatal_halt(_) | call sys_reboot(_) | call sys_poweroff() halts;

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

// This is about pm_device_runtime_get, which keeps a device powered.
use reference(
    get($r)      = call pm_device_runtime_get($r) returns == 0,
    put($r)      = call pm_device_runtime_put($r) | call pm_device_runtime_put_async($r, ...),
    presumed($r) = call pm_device_runtime_get($r) returns > 0,
) as zephyr-power;

// The drivers of a bus wait for the end of each transfer.
let zephyr_transfers =
      call i2c_transfer_dt(...) | call i2c_write_dt(...) | call i2c_read_dt(...) | call i2c_write_read_dt(...)
    | call i2c_reg_*_byte_dt(...) | call i2c_burst_*_dt(...)
    | call spi_transceive_dt(...) | call spi_read_dt(...) | call spi_write_dt(...);
let zephyr_thread_only =
      zephyr_blocks | zephyr_transfers | call k_mutex_lock(_, _) | call k_mutex_unlock(_) | call k_condvar_wait(...)
    | call k_yield() | call k_sched_lock() | call k_sched_unlock() | call k_thread_create(...);

// A take and its release are one fault, which is reported at the take.
let zephyr_ends_pair = call k_mutex_unlock(_) & beside k_mutex_lock | call k_sched_unlock() & beside k_sched_lock;

// An interrupt handler, a timer's expiry function or a driver's callback sleeps, waits or uses a mutex.
//
// A handler is no thread: it cannot be put to sleep, and it cannot own a mutex.
//
// To mend it, pass K_NO_WAIT, use a spinlock, or submit a work item that does the waiting.
rule zephyr-thread-call-in-interrupt {
    message "a call that is for threads only is made in an interrupt";
    inside context interrupt;
    require AG (zephyr_thread_only -> zephyr_ends_pair);
    at forbidden call;
}
