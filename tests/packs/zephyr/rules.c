#include "stub.h"

static struct k_mutex mutex;
static struct k_sem semaphore;
static struct k_spinlock spinlock;
static k_spinlock_key_t key;

/* zephyr-mutex */

void bad_mutex_early_return(void) {
    k_mutex_lock(&mutex, K_FOREVER); // expect: zephyr-mutex-never-released
    if (choice()) return;
    k_mutex_unlock(&mutex);
}

void ok_mutex_early_return(void) {
    k_mutex_lock(&mutex, K_FOREVER); // ok: zephyr-mutex-never-released
    if (choice()) { k_mutex_unlock(&mutex); return; }
    k_mutex_unlock(&mutex);
}

void bad_mutex_shared_exit(void) {
    if (choice()) goto out;
    k_mutex_lock(&mutex, K_FOREVER);
out:
    k_mutex_unlock(&mutex); // expect: zephyr-mutex-not-held
}

void ok_mutex_shared_exit(void) {
    k_mutex_lock(&mutex, K_FOREVER);
    if (choice()) goto out;
    work();
out:
    k_mutex_unlock(&mutex); // ok: zephyr-mutex-not-held
}

static void mutex_helper(void) { k_mutex_lock(&mutex, K_FOREVER); work(); k_mutex_unlock(&mutex); }

void ok_mutex_entered_again(void) { k_mutex_lock(&mutex, K_FOREVER); mutex_helper(); k_mutex_unlock(&mutex); }

void bad_mutex_inner_pair_is_no_release(void) {
    k_mutex_lock(&mutex, K_FOREVER); // expect: zephyr-mutex-never-released
    mutex_helper();
}

void bad_mutex_try(void) {
    if (k_mutex_lock(&mutex, K_NO_WAIT) == 0) work(); // expect: zephyr-mutex-never-released
}

void ok_mutex_try(void) {
    if (k_mutex_lock(&mutex, K_NO_WAIT) == 0) k_mutex_unlock(&mutex);
}

void ok_mutex_failure_is_negative(void) {
    if (k_mutex_lock(&mutex, K_MSEC(5)) < 0) return;
    k_msleep(1);
    k_mutex_unlock(&mutex);
}

/* zephyr-semaphore */

void bad_semaphore_early_return(void) {
    k_sem_take(&semaphore, K_FOREVER); // expect: zephyr-semaphore-not-given-back
    if (choice()) return;
    k_sem_give(&semaphore);
}

void ok_semaphore_not_got(void) {
    if (k_sem_take(&semaphore, K_MSEC(5))) return; // ok: zephyr-semaphore-not-given-back
    work();
    k_sem_give(&semaphore);
}

void ok_semaphore_signals(void) { k_sem_give(&semaphore); }
void ok_semaphore_awaited_once(void) { k_sem_take(&semaphore, K_FOREVER); work(); }
void ok_semaphore_awaited_for_ever(void) { for (;;) { k_sem_take(&semaphore, K_FOREVER); work(); } }

void ok_semaphore_signalled_to_cancel(void) {
    while (choice()) {
        if (k_sem_take(&semaphore, K_MSEC(5))) { k_sem_give(&semaphore); return; }
        work();
    }
}

/* zephyr-spinlock */

void bad_spinlock_early_return(void) {
    key = k_spin_lock(&spinlock); // expect: zephyr-spinlock-never-released
    if (choice()) return;
    k_spin_unlock(&spinlock, key);
}

void ok_spinlock_early_return(void) {
    key = k_spin_lock(&spinlock); // ok: zephyr-spinlock-never-released
    if (choice()) { k_spin_unlock(&spinlock, key); return; }
    k_spin_unlock(&spinlock, key);
}

void bad_spinlock_shared_exit(void) {
    if (choice()) goto out;
    key = k_spin_lock(&spinlock);
out:
    k_spin_unlock(&spinlock, key); // expect: zephyr-spinlock-not-held
}

void ok_spinlock_shared_exit(void) {
    key = k_spin_lock(&spinlock);
    if (choice()) goto out;
    work();
out:
    k_spin_unlock(&spinlock, key); // ok: zephyr-spinlock-not-held
}

static void spinlock_helper(void) { key = k_spin_lock(&spinlock); work(); k_spin_unlock(&spinlock, key); }

void bad_spinlock_helper_inside(void) {
    key = k_spin_lock(&spinlock); // expect: zephyr-spinlock-taken-twice
    spinlock_helper();
    k_spin_unlock(&spinlock, key);
}

void ok_spinlock_helper_afterwards(void) {
    key = k_spin_lock(&spinlock); // ok: zephyr-spinlock-taken-twice
    k_spin_unlock(&spinlock, key);
    spinlock_helper();
}

void bad_spinlock_sleeps(void) {
    key = k_spin_lock(&spinlock); // expect: zephyr-spinlock-blocks-while-held
    k_sem_take(&semaphore, K_FOREVER);
    k_spin_unlock(&spinlock, key);
}

void ok_spinlock_sleeps_afterwards(void) {
    key = k_spin_lock(&spinlock); // ok: zephyr-spinlock-blocks-while-held
    k_spin_unlock(&spinlock, key);
    k_sem_take(&semaphore, K_FOREVER);
}

void bad_spinlock_try(void) {
    if (k_spin_trylock(&spinlock, &key) == 0) work(); // expect: zephyr-spinlock-never-released
}

void ok_spinlock_try(void) {
    if (k_spin_trylock(&spinlock, &key) == 0) k_spin_unlock(&spinlock, key);
}

void bad_spinlock_block_left_by_return(void) {
    K_SPINLOCK(&spinlock) { if (choice()) return; } // expect: zephyr-spinlock-never-released
}

void ok_spinlock_block_without_waiting(void) {
    K_SPINLOCK(&spinlock) { k_sem_take(&semaphore, K_NO_WAIT); }
}

/* zephyr-irq-lock */

void bad_irq_early_return(void) {
    unsigned saved = irq_lock(); // expect: zephyr-irq-lock-never-left
    if (choice()) return;
    irq_unlock(saved);
}

void ok_irq_early_return(void) {
    unsigned saved = irq_lock(); // ok: zephyr-irq-lock-never-left
    if (choice()) { irq_unlock(saved); return; }
    irq_unlock(saved);
}

void bad_irq_left_twice(void) {
    unsigned saved = irq_lock();
    if (choice()) irq_unlock(saved);
    irq_unlock(saved); // expect: zephyr-irq-lock-not-entered
}

void ok_irq_nested(void) {
    unsigned saved = irq_lock();
    ok_irq_early_return();
    irq_unlock(saved); // ok: zephyr-irq-lock-not-entered
}

void bad_irq_sleeps(void) {
    unsigned saved = irq_lock(); // expect: zephyr-irq-lock-blocks-inside
    k_msleep(1);
    irq_unlock(saved);
}

void ok_irq_sleeps_afterwards(void) {
    unsigned saved = irq_lock(); // ok: zephyr-irq-lock-blocks-inside
    irq_unlock(saved);
    k_msleep(1);
}

/* zephyr-scheduler */

void bad_scheduler_early_return(void) {
    k_sched_lock(); // expect: zephyr-scheduler-never-left
    if (choice()) return;
    k_sched_unlock();
}

void ok_scheduler_early_return(void) {
    k_sched_lock(); // ok: zephyr-scheduler-never-left
    if (choice()) { k_sched_unlock(); return; }
    k_sched_unlock();
}

void bad_scheduler_left_twice(void) {
    k_sched_lock();
    if (choice()) k_sched_unlock();
    k_sched_unlock(); // expect: zephyr-scheduler-not-entered
}

void ok_scheduler_nested(void) {
    k_sched_lock();
    ok_scheduler_early_return();
    k_sched_unlock(); // ok: zephyr-scheduler-not-entered
}

/* zephyr-thread-call-in-interrupt */

static void count(void) {
    k_mutex_lock(&mutex, K_NO_WAIT); // expect: zephyr-thread-call-in-interrupt
    k_mutex_unlock(&mutex);
}

void bad_uart_isr(void) { count(); }
void ok_uart_isr(void) { k_sem_take(&semaphore, K_NO_WAIT); } // ok: zephyr-thread-call-in-interrupt

/* A timeout is a struct, whose ticks must also be seen in a function that is too long for an exact walk. */
#define LONG for (int i = choice(); i--;) for (int j = choice(); j--;) for (int k = choice(); k--;) \
    for (int l = choice(); l--;) choice();

void bad_long_function_waits_under_a_spinlock(void) {
    LONG
    key = k_spin_lock(&spinlock); // expect: zephyr-spinlock-blocks-while-held
    k_sem_take(&semaphore, K_FOREVER);
    k_spin_unlock(&spinlock, key);
}

void ok_long_function_polls_under_a_spinlock(void) {
    LONG
    key = k_spin_lock(&spinlock); // ok: zephyr-spinlock-blocks-while-held
    k_sem_take(&semaphore, K_NO_WAIT);
    k_spin_unlock(&spinlock, key);
}
