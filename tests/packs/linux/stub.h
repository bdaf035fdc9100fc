/* The part of the kernel that the tests call, with its layers of macros and inline functions. */
#pragma once
#include "../common.h"

struct mutex { int owner; };
void mutex_lock_nested(struct mutex *, unsigned subclass), mutex_unlock(struct mutex *);
int mutex_trylock(struct mutex *), mutex_lock_interruptible(struct mutex *);
#define mutex_lock(lock) mutex_lock_nested(lock, 0)

typedef struct { int locked; } raw_spinlock_t, rwlock_t;
typedef struct { raw_spinlock_t raw; } spinlock_t;
unsigned long arch_take(raw_spinlock_t *);
void arch_drop(raw_spinlock_t *);
int arch_try(raw_spinlock_t *);
#define raw_spin_lock(lock) arch_take(lock)
#define raw_spin_unlock(lock) arch_drop(lock)
#define raw_spin_lock_irqsave(lock, flags) do { flags = arch_take(lock); } while (0)

static inline raw_spinlock_t *raw_of(spinlock_t *lock) { return &lock->raw; }
static inline void spin_lock_init(spinlock_t *lock) { lock->raw.locked = 0; }
static inline void spin_lock(spinlock_t *lock) { raw_spin_lock(&lock->raw); }
static inline int spin_trylock(spinlock_t *lock) { return arch_try(&lock->raw); }
static inline void spin_unlock(spinlock_t *lock) { raw_spin_unlock(&lock->raw); }
#define spin_lock_irqsave(lock, flags) do { raw_spin_lock_irqsave(raw_of(lock), flags); } while (0)
static inline void spin_unlock_irqrestore(spinlock_t *lock, unsigned long flags) { raw_spin_unlock(&lock->raw); }

#define read_lock(lock) arch_take(lock)
#define read_trylock(lock) arch_try(lock)
#define read_unlock(lock) arch_drop(lock)
#define write_lock_bh(lock) arch_take(lock)
#define write_trylock(lock) arch_try(lock)
#define write_unlock_bh(lock) arch_drop(lock)

struct rw_semaphore { int count; };
void down_read(struct rw_semaphore *), up_read(struct rw_semaphore *), downgrade_write(struct rw_semaphore *);
void down_write(struct rw_semaphore *), up_write(struct rw_semaphore *);
int down_read_trylock(struct rw_semaphore *), down_write_trylock(struct rw_semaphore *);

struct semaphore { int count; };
void down(struct semaphore *), up(struct semaphore *);
int down_trylock(struct semaphore *);

void rcu_read_lock(void), rcu_read_unlock(void), synchronize_rcu(void), msleep(unsigned ms);

#define GFP_ATOMIC 0xa20u
#define GFP_KERNEL 0xcc0u
void *kmalloc(unsigned long size, unsigned flags);

#define GFP_NOFS 0xc40u
#define __GFP_ZERO 0x100u
void local_bh_disable(void), local_bh_enable(void), rcu_read_lock_bh(void), rcu_read_unlock_bh(void);
#define preempt_disable() work()
#define preempt_enable() work()
#define local_irq_save(flags) do { flags = choice(); } while (0)
#define local_irq_restore(flags) do { (void)flags; } while (0)
int request_threaded_irq(unsigned line, int (*handler)(int), int (*thread)(int), long flags, const char *, void *);
