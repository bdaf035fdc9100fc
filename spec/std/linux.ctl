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
    | call usb_alloc_urb(_, $flags) | call usb_submit_urb(_, $flags);

// The wait_event variants that drop a spinlock while they sleep are left out.
let linux_sleeps =
      call might_sleep() | call ::schedule() | call schedule_timeout*(_) | call cond_resched()
    | call msleep*(_) | call ssleep(_) | call usleep_range(_, _)
    | call wait_for_completion*(...) | call wait_event(_, _) | call wait_event_timeout(...)
    | call wait_event_interruptible(_, _) | call wait_event_interruptible_timeout(...) | call wait_event_killable(_, _)
    | linux_mutex_lock(_) | call ::down(_) | call down_interruptible(_) | call down_read(_) | call down_write(_)
    | call copy_from_user(...) | call copy_to_user(...)
    | linux_allocates_with(GFP_KERNEL) | call vmalloc(_) | call vzalloc(_)
    | call synchronize_rcu() | call flush_work(_) | call cancel_work_sync(_) | call cancel_delayed_work_sync(_);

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
