#include "stub.h"

static spinlock_t spinlock;
static rwlock_t rwlock;
static struct mutex mutex;

/* linux-spinlock */

void bad_spinlock_early_return(void) {
    spin_lock(&spinlock); // expect: linux-spinlock-never-released
    if (choice()) return;
    spin_unlock(&spinlock);
}

void ok_spinlock_early_return(void) {
    spin_lock(&spinlock); // ok: linux-spinlock-never-released
    if (choice()) { spin_unlock(&spinlock); return; }
    spin_unlock(&spinlock);
}

void bad_spinlock_shared_exit(void) {
    if (choice()) goto out;
    spin_lock(&spinlock);
out:
    spin_unlock(&spinlock); // expect: linux-spinlock-not-held
}

void ok_spinlock_shared_exit(void) {
    spin_lock(&spinlock);
    if (choice()) goto out;
    work();
out:
    spin_unlock(&spinlock); // ok: linux-spinlock-not-held
}

static void spinlock_helper(void) { spin_lock(&spinlock); work(); spin_unlock(&spinlock); }

void bad_spinlock_helper_inside(void) {
    spin_lock(&spinlock); // expect: linux-spinlock-taken-twice
    spinlock_helper();
    spin_unlock(&spinlock);
}

void ok_spinlock_helper_afterwards(void) {
    spin_lock(&spinlock); // ok: linux-spinlock-taken-twice
    spin_unlock(&spinlock);
    spinlock_helper();
}

void bad_spinlock_sleeps(void) {
    spin_lock(&spinlock); // expect: linux-spinlock-blocks-while-held
    msleep(1);
    spin_unlock(&spinlock);
}

void ok_spinlock_sleeps_afterwards(void) {
    spin_lock(&spinlock); // ok: linux-spinlock-blocks-while-held
    spin_unlock(&spinlock);
    msleep(1);
}

void bad_spinlock_try(void) {
    if (spin_trylock(&spinlock)) work(); // expect: linux-spinlock-never-released
}

void ok_spinlock_try(void) {
    if (spin_trylock(&spinlock)) spin_unlock(&spinlock);
}

static void *allocate(unsigned flags) { return kmalloc(8, flags); }

void bad_spinlock_allocates(void) {
    unsigned long flags;
    spin_lock_irqsave(&spinlock, flags); // expect: linux-spinlock-blocks-while-held
    allocate(GFP_KERNEL);
    spin_unlock_irqrestore(&spinlock, flags);
}

void ok_spinlock_allocates_atomically(void) {
    unsigned long flags;
    spin_lock_init(&spinlock);
    spin_lock_irqsave(&spinlock, flags);
    allocate(GFP_ATOMIC);
    spin_unlock_irqrestore(&spinlock, flags);
}

/* linux-read-lock */

void bad_reader_early_return(void) {
    read_lock(&rwlock); // expect: linux-read-lock-never-released
    if (choice()) return;
    read_unlock(&rwlock);
}

void ok_reader_early_return(void) {
    read_lock(&rwlock); // ok: linux-read-lock-never-released
    if (choice()) { read_unlock(&rwlock); return; }
    read_unlock(&rwlock);
}

void bad_reader_shared_exit(void) {
    if (choice()) goto out;
    read_lock(&rwlock);
out:
    read_unlock(&rwlock); // expect: linux-read-lock-not-held
}

void ok_reader_shared_exit(void) {
    read_lock(&rwlock);
    if (choice()) goto out;
    work();
out:
    read_unlock(&rwlock); // ok: linux-read-lock-not-held
}

static void reader_helper(void) { read_lock(&rwlock); work(); read_unlock(&rwlock); }

void ok_reader_entered_again(void) { read_lock(&rwlock); reader_helper(); read_unlock(&rwlock); }

void bad_reader_inner_pair_is_no_release(void) {
    read_lock(&rwlock); // expect: linux-read-lock-never-released
    reader_helper();
}

void bad_reader_sleeps(void) {
    read_lock(&rwlock); // expect: linux-read-lock-blocks-while-held
    mutex_lock(&mutex); mutex_unlock(&mutex);
    read_unlock(&rwlock);
}

void ok_reader_sleeps_afterwards(void) {
    read_lock(&rwlock); // ok: linux-read-lock-blocks-while-held
    read_unlock(&rwlock);
    mutex_lock(&mutex); mutex_unlock(&mutex);
}

void bad_reader_try(void) {
    if (read_trylock(&rwlock)) work(); // expect: linux-read-lock-never-released
}

void ok_reader_try(void) {
    if (read_trylock(&rwlock)) read_unlock(&rwlock);
}

/* linux-write-lock */

void bad_writer_early_return(void) {
    write_lock_bh(&rwlock); // expect: linux-write-lock-never-released
    if (choice()) return;
    write_unlock_bh(&rwlock);
}

void ok_writer_early_return(void) {
    write_lock_bh(&rwlock); // ok: linux-write-lock-never-released
    if (choice()) { write_unlock_bh(&rwlock); return; }
    write_unlock_bh(&rwlock);
}

void bad_writer_shared_exit(void) {
    if (choice()) goto out;
    write_lock_bh(&rwlock);
out:
    write_unlock_bh(&rwlock); // expect: linux-write-lock-not-held
}

void ok_writer_shared_exit(void) {
    write_lock_bh(&rwlock);
    if (choice()) goto out;
    work();
out:
    write_unlock_bh(&rwlock); // ok: linux-write-lock-not-held
}

static void writer_helper(void) { write_lock_bh(&rwlock); work(); write_unlock_bh(&rwlock); }

void bad_writer_helper_inside(void) {
    write_lock_bh(&rwlock); // expect: linux-write-lock-taken-twice
    writer_helper();
    write_unlock_bh(&rwlock);
}

void ok_writer_helper_afterwards(void) {
    write_lock_bh(&rwlock); // ok: linux-write-lock-taken-twice
    write_unlock_bh(&rwlock);
    writer_helper();
}

void bad_writer_sleeps(void) {
    write_lock_bh(&rwlock); // expect: linux-write-lock-blocks-while-held
    kmalloc(8, GFP_KERNEL);
    write_unlock_bh(&rwlock);
}

void ok_writer_sleeps_afterwards(void) {
    write_lock_bh(&rwlock); // ok: linux-write-lock-blocks-while-held
    write_unlock_bh(&rwlock);
    kmalloc(8, GFP_KERNEL);
}

void bad_writer_try(void) {
    if (write_trylock(&rwlock)) work(); // expect: linux-write-lock-never-released
}

void ok_writer_try(void) {
    if (write_trylock(&rwlock)) write_unlock_bh(&rwlock);
}

/* linux-rcu */

void bad_rcu_early_return(void) {
    rcu_read_lock(); // expect: linux-rcu-never-left
    if (choice()) return;
    rcu_read_unlock();
}

void ok_rcu_early_return(void) {
    rcu_read_lock(); // ok: linux-rcu-never-left
    if (choice()) { rcu_read_unlock(); return; }
    rcu_read_unlock();
}

void bad_rcu_left_twice(void) {
    rcu_read_lock();
    if (choice()) rcu_read_unlock();
    rcu_read_unlock(); // expect: linux-rcu-not-entered
}

void ok_rcu_nested(void) {
    rcu_read_lock();
    ok_rcu_early_return();
    rcu_read_unlock(); // ok: linux-rcu-not-entered
}

void bad_rcu_sleeps(void) {
    rcu_read_lock(); // expect: linux-rcu-blocks-inside
    synchronize_rcu();
    rcu_read_unlock();
}

void ok_rcu_sleeps_afterwards(void) {
    rcu_read_lock(); // ok: linux-rcu-blocks-inside
    rcu_read_unlock();
    synchronize_rcu();
}
