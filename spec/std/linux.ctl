// The Linux kernel: mutexes, spinlocks, read-write locks, semaphores, RCU, and sleeping in atomic context.

import "std/templates";

// RIOT, NuttX and many programs have a mutex_lock or a spin_lock of their own. Programs include <linux/...> too, so
// only the kernel's own headers count.
evidence include "linux/mutex.h", include "linux/spinlock.h", include "linux/rwsem.h", include "linux/semaphore.h",
         include "linux/rcupdate.h", include "linux/slab.h", include "linux/init.h", include "linux/device.h",
         include "linux/interrupt.h", defined __KERNEL__,
         call kzalloc, call devm_kzalloc, call mutex_lock_interruptible, call mutex_lock_killable, call spin_lock_bh;

// __GFP_DIRECT_RECLAIM | __GFP_KSWAPD_RECLAIM | __GFP_IO | __GFP_FS, as in Linux 6.1.
const GFP_KERNEL = 0xcc0;

let linux_mutex_lock($m) =
      call mutex_lock($m) | call mutex_lock_nested($m, _) | call mutex_lock_nest_lock($m, _)
    | call mutex_lock_io*($m, ...)
    | call mutex_lock_interruptible*($m, ...) returns == 0 | call mutex_lock_killable*($m, ...) returns == 0;

// These sleep only if their flags allow it.
let linux_allocates_with($flags) =
      call kmalloc(_, $flags) | call kzalloc(_, $flags) | call kcalloc(_, _, $flags)
    | call kmalloc_array(_, _, $flags) | call krealloc(_, _, $flags) | call kmemdup(_, _, $flags)
    | call kstrdup(_, $flags) | call kvmalloc(_, $flags) | call kvzalloc(_, $flags)
    | call kmem_cache_alloc(_, $flags) | call kmem_cache_zalloc(_, $flags) | call devm_kzalloc(_, _, $flags)
    | call kmalloc_node(_, $flags, _) | call kzalloc_node(_, $flags, _) | call kmem_cache_alloc_node(_, $flags, _)
    | call mempool_alloc(_, $flags) | call dma_pool_alloc(_, $flags, _)
    | call alloc_pages($flags, _) | call __alloc_pages($flags, ...) | call alloc_pages_node(_, $flags, _)
    | call __get_free_pages($flags, _) | call get_zeroed_page($flags) | call folio_alloc($flags, _)
    | call alloc_skb(_, $flags) | call __alloc_skb(_, $flags, _, _) | call skb_clone(_, $flags)
    | call skb_copy(_, $flags) | call skb_copy_ubufs(_, $flags) | call pskb_expand_head(_, _, _, $flags)
    | call usb_alloc_urb(_, $flags) | call usb_submit_urb(_, $flags)
    | call kstrndup(_, _, $flags) | call kmemdup_nul(_, _, $flags) | call kasprintf($flags, ...)
    | call krealloc_array(_, _, _, $flags) | call kvcalloc(_, _, $flags) | call kvmalloc_array(_, _, $flags)
    | call devm_kmalloc(_, _, $flags) | call devm_kcalloc(_, _, _, $flags) | call devm_kmalloc_array(_, _, _, $flags)
    | call devm_kmemdup(_, _, _, $flags) | call devm_kstrdup(_, _, $flags) | call devm_kasprintf(_, $flags, ...)
    | call dma_alloc_coherent(_, _, _, $flags) | call dma_pool_zalloc(_, $flags, _) | call bitmap_*alloc(_, $flags)
    | call usb_alloc_coherent(_, _, $flags, _) | call nlmsg_new(_, $flags) | call genlmsg_new(_, $flags)
    | call idr_alloc(..., $flags) | call idr_alloc_cyclic(..., $flags) | call ida_alloc*(..., $flags);

// 0x400 is __GFP_DIRECT_RECLAIM, the bit that lets an allocation sleep. GFP_KERNEL, GFP_NOFS, GFP_NOIO and GFP_USER
// have it. The wait_event variants that drop a spinlock while they sleep are left out.
let linux_sleeps =
      call might_sleep() | call ::schedule() | call schedule_timeout*(_) | call cond_resched()
    | call msleep*(_) | call ssleep(_) | call usleep_range(_, _)
    | call wait_for_completion*(...) | call wait_event(_, _) | call wait_event_timeout(...)
    | call wait_event_interruptible(_, _) | call wait_event_interruptible_timeout(...) | call wait_event_killable(_, _)
    | linux_mutex_lock(_) | call ::down(_) | call down_interruptible(_) | call down_read(_) | call down_write(_)
    | call copy_from_user(...) | call copy_to_user(...)
    | linux_allocates_with(has 0x400) | call vmalloc(_) | call vzalloc(_)
    | call synchronize_rcu() | call flush_work(_) | call cancel_work_sync(_) | call cancel_delayed_work_sync(_)
    | call fsleep(_) | call usleep_range_state(...) | call io_schedule*(...) | call wait_event_idle*(...)
    | call wait_event_freezable*(...) | call wait_event_killable_timeout(...) | call wait_on_bit*(...)
    | call down_killable(_) | call down_timeout(_, _) | call down_read_killable(_) | call down_read_interruptible(_)
    | call down_write_killable(_) | call rtnl_lock() | call lock_sock(_) | call lock_page(_) | call folio_lock(_)
    | call get_user(_, _) | call put_user(_, _) | call memdup_user*(_, _) | call strncpy_from_user(...)
    | call synchronize_srcu*(_) | call synchronize_rcu_expedited() | call synchronize_net() | call rcu_barrier()
    | call synchronize_irq(_) | call disable_irq(_) | call free_irq(_, _) | call request_irq(...)
    | call request_threaded_irq(...) | call flush_workqueue(_) | call flush_delayed_work(_) | call drain_workqueue(_)
    | call destroy_workqueue(_) | call kthread_stop(_) | call request_firmware(...) | call napi_disable(_)
    | call clk_prepare(_) | call clk_prepare_enable(_) | call clk_unprepare(_) | call clk_disable_unprepare(_)
    | call regulator_enable(_) | call regulator_disable(_) | call gpiod_*_cansleep(...)
    | call i2c_transfer(...) | call i2c_smbus_read_*(...) | call i2c_smbus_write_*(...) | call spi_sync(_, _)
    | call usb_control_msg*(...) | call usb_bulk_msg(...) | call usb_kill_urb(_);

// The second function of request_threaded_irq runs in a thread, and may sleep.
declare call request_irq(_, $f, ...) | call request_threaded_irq(_, $f, ...) | call request_percpu_irq(_, $f, ...)
      | call devm_request_irq(_, _, $f, ...) | call devm_request_threaded_irq(_, _, $f, ...)
      | call timer_setup(_, $f, _) | call DEFINE_TIMER(_, $f) | call hrtimer_setup(_, $f, ...)
      | call tasklet_setup(_, $f) | call tasklet_init(_, $f, _) | call call_rcu(_, $f)
      | call usb_fill_bulk_urb(_, _, _, _, _, $f, _) | call usb_fill_int_urb(_, _, _, _, _, $f, _, _)
    registers $f as linux_interrupt;
declare store _->hrtimer::function = $f registers $f as linux_interrupt;
declare call in_interrupt() | call in_atomic() | call in_task() steady;
declare call in_interrupt() | call in_atomic() returns != 0 in linux_interrupt;
declare call in_task() | call preemptible() returns == 0 in linux_interrupt;

// This is about struct mutex. Its holder may sleep.
use lock(
    acquire($m)  = linux_mutex_lock($m),
    try($m)      = call mutex_trylock($m) returns != 0
                 | call atomic_dec_and_mutex_lock(_, $m) returns != 0
                 | call refcount_dec_and_mutex_lock(_, $m) returns != 0,
    release($m)  = call mutex_unlock($m),
    presumed($m) = call mutex_lock_interruptible*($m, ...) returns > 0 | call mutex_lock_killable*($m, ...) returns > 0,
) as linux-mutex;

// This is about spinlock_t and raw_spinlock_t. Nothing that may sleep is allowed under one: allocate with
// GFP_ATOMIC, and delay with udelay.
use lock(
    acquire($m) = call spin_lock($m) | call spin_lock_bh($m) | call spin_lock_irq*($m, ...)
                | call spin_lock_nest*($m, _)
                | call raw_spin_lock($m) | call raw_spin_lock_bh($m) | call raw_spin_lock_irq*($m, ...)
                | call raw_spin_lock_nest*($m, _),
    try($m)     = call spin_trylock*($m, ...) returns != 0 | call raw_spin_trylock*($m, ...) returns != 0
                | call atomic_dec_and_lock*(_, $m, ...) returns != 0
                | call refcount_dec_and_lock*(_, $m, ...) returns != 0,
    release($m) = call spin_unlock($m) | call spin_unlock_bh($m) | call spin_unlock_irq*($m, ...)
                | call raw_spin_unlock($m) | call raw_spin_unlock_bh($m) | call raw_spin_unlock_irq*($m, ...),
    blocking    = linux_sleeps,
) as linux-spinlock;

// This is about the read side of rwlock_t, a spinning lock.
use reentrant_lock(
    acquire($m) = call ::read_lock($m) | call read_lock_bh($m) | call read_lock_irq*($m, ...),
    try($m)     = call read_trylock($m) returns != 0,
    release($m) = call ::read_unlock($m) | call read_unlock_bh($m) | call read_unlock_irq*($m, ...),
    blocking    = linux_sleeps,
) as linux-read-lock;

// This is about the write side of rwlock_t, a spinning lock.
use lock(
    acquire($m) = call ::write_lock($m) | call write_lock_bh($m) | call write_lock_irq*($m, ...)
                | call write_lock_nested($m, _),
    try($m)     = call write_trylock*($m, ...) returns != 0,
    release($m) = call ::write_unlock($m) | call write_unlock_bh($m) | call write_unlock_irq*($m, ...),
    blocking    = linux_sleeps,
) as linux-write-lock;

severity error for linux-*-blocks-while-held;

// This is about the read side of struct rw_semaphore. A second down_read waits behind any writer that has
// queued since the first.
use lock(
    acquire($m)  = call down_read($m) | call down_read_nested($m, _)
                 | call down_read_interruptible($m) returns == 0 | call down_read_killable*($m, ...) returns == 0,
    try($m)      = call down_read_trylock($m) returns != 0 | call downgrade_write($m),
    release($m)  = call up_read($m),
    presumed($m) = call down_read_interruptible($m) returns > 0 | call down_read_killable*($m, ...) returns > 0,
) as linux-rwsem-read;

// This is about the write side of struct rw_semaphore.
use lock(
    acquire($m)  = call down_write($m) | call down_write_nest*($m, _) | call down_write_killable*($m, ...) returns == 0,
    try($m)      = call down_write_trylock($m) returns != 0,
    release($m)  = call up_write($m) | call downgrade_write($m),
    presumed($m) = call down_write_killable*($m, ...) returns > 0,
) as linux-rwsem-write;

// This is about struct semaphore. Unlike the other try-locks, down_trylock returns 0 when it succeeds.
use semaphore(
    take($s)    = call ::down($s) | call down_interruptible($s) returns == 0 | call down_killable($s) returns == 0
                | call down_timeout($s, _) returns == 0 | call down_trylock($s) returns == 0,
    give($s)    = call ::up($s),
    attempt($s) = call down_timeout($s, _),
) as linux-semaphore;

// This is about the code between rcu_read_lock() and rcu_read_unlock().
use section(enter = call rcu_read_lock(), leave = call rcu_read_unlock(), blocking = linux_sleeps) as linux-rcu;

// Locks and RCU are built on the sections below. Naming them keeps those rules out of their bodies.
let linux_locking = call spin_*lock*(...) | call raw_spin_*lock*(...) | call read_*lock*(...) | call write_*lock*(...)
                  | call rcu_read_*lock*() | call bit_spin_*lock(_, _) | call local_*lock*(...);

// This is about the code between rcu_read_lock_bh() and rcu_read_unlock_bh().
use section(
    enter    = call rcu_read_lock_bh(),
    leave    = call rcu_read_unlock_bh(),
    blocking = linux_sleeps,
) as linux-rcu-bh;

// This is about the code between local_bh_disable() and local_bh_enable(). A function that also uses the `_bh`
// form of a lock is left out, since it may end the one with the other.
use section(
    enter    = call local_bh_disable() & !linux_locking & !beside *lock_bh,
    leave    = call local_bh_enable() & !linux_locking & !beside *lock_bh,
    blocking = linux_sleeps,
) as linux-bh;

// This is about the code between preempt_disable() and preempt_enable(), or get_cpu() and put_cpu().
use section(
    enter    = (call preempt_disable() | call get_cpu()) & !linux_locking,
    leave    = (call preempt_enable() | call *preempt_enable_no_resched() | call put_cpu()) & !linux_locking,
    blocking = linux_sleeps,
) as linux-preempt;

// This is about the code between local_irq_save() and local_irq_restore().
use section(
    enter    = call local_irq_save(_) & !linux_locking,
    leave    = call local_irq_restore(_) & !linux_locking,
    blocking = linux_sleeps,
) as linux-irq;

// An interrupt handler, or the callback of a timer, a tasklet, RCU or a USB request, calls something that may sleep.
//
// There is no task to put to sleep. The kernel reports "scheduling while atomic", or hangs.
//
// To mend it, allocate with GFP_ATOMIC, or move the work to a threaded handler or a work item.
rule linux-sleeps-in-interrupt {
    message "a call that may sleep is made in an interrupt";
    inside context linux_interrupt;
    require AG !linux_sleeps;
    at forbidden call;
}
