/* The part of Zephyr that the tests call. */
#pragma once
#include "../common.h"

typedef struct { long long ticks; } k_timeout_t;
#define K_NO_WAIT ((k_timeout_t){0})
#define K_FOREVER ((k_timeout_t){-1})
#define K_MSEC(ms) ((k_timeout_t){(ms) * 10})

struct k_mutex { int count; };
int k_mutex_lock(struct k_mutex *, k_timeout_t), k_mutex_unlock(struct k_mutex *);

struct k_sem { int count; };
int k_sem_take(struct k_sem *, k_timeout_t);
void k_sem_give(struct k_sem *);

struct k_spinlock { int locked; };
typedef struct { int key; } k_spinlock_key_t;
k_spinlock_key_t k_spin_lock(struct k_spinlock *);
void k_spin_unlock(struct k_spinlock *, k_spinlock_key_t);
int k_spin_trylock(struct k_spinlock *, k_spinlock_key_t *);
#define K_SPINLOCK(lock) \
    for (k_spinlock_key_t done = {0}, saved = k_spin_lock(lock); !done.key; k_spin_unlock(lock, saved), done.key = 1)

unsigned arch_irq_lock(void);
void arch_irq_unlock(unsigned key);
#define irq_lock() arch_irq_lock()
#define irq_unlock(key) arch_irq_unlock(key)

void k_sched_lock(void), k_sched_unlock(void);
int k_msleep(int ms);

struct device;
int pm_device_runtime_get(const struct device *), pm_device_runtime_put(const struct device *);

struct k_timer { void (*expiry_fn)(struct k_timer *), (*stop_fn)(struct k_timer *); };
void k_timer_init(struct k_timer *, void (*expiry)(struct k_timer *), void (*stop)(struct k_timer *));
#define K_TIMER_DEFINE(name, expiry, stop) struct k_timer name = {.expiry_fn = expiry, .stop_fn = stop}
