#include "stub.h"

extern unsigned long flags;

/* linux-bh */

void bad_bh_early_return(void) {
    local_bh_disable(); // expect: linux-bh-never-left
    if (choice()) return;
    local_bh_enable();
}

void ok_bh_early_return(void) {
    local_bh_disable(); // ok: linux-bh-never-left
    if (choice()) { local_bh_enable(); return; }
    local_bh_enable();
}

void bad_bh_ended_twice(void) {
    local_bh_disable();
    if (choice()) local_bh_enable();
    local_bh_enable(); // expect: linux-bh-not-entered
}

void ok_bh_ended_once(void) {
    local_bh_disable();
    if (choice()) work();
    local_bh_enable(); // ok: linux-bh-not-entered
}

void ok_bh_nested(void) {
    local_bh_disable();
    ok_bh_early_return();
    local_bh_enable();
}

void bad_bh_blocks(void) {
    local_bh_disable(); // expect: linux-bh-blocks-inside
    kmalloc(8, GFP_NOFS);
    local_bh_enable();
}

void ok_bh_blocks_afterwards(void) {
    local_bh_disable(); // ok: linux-bh-blocks-inside
    local_bh_enable();
    kmalloc(8, GFP_NOFS);
}

void write_unlock(rwlock_t *);
void ok_bh_from_lock(rwlock_t *lock) { write_lock_bh(lock); write_unlock(lock); local_bh_enable(); }

/* linux-rcu-bh */

void bad_rcu_bh_early_return(void) {
    rcu_read_lock_bh(); // expect: linux-rcu-bh-never-left
    if (choice()) return;
    rcu_read_unlock_bh();
}

void ok_rcu_bh_early_return(void) {
    rcu_read_lock_bh(); // ok: linux-rcu-bh-never-left
    if (choice()) { rcu_read_unlock_bh(); return; }
    rcu_read_unlock_bh();
}

void bad_rcu_bh_ended_twice(void) {
    rcu_read_lock_bh();
    if (choice()) rcu_read_unlock_bh();
    rcu_read_unlock_bh(); // expect: linux-rcu-bh-not-entered
}

void ok_rcu_bh_ended_once(void) {
    rcu_read_lock_bh();
    if (choice()) work();
    rcu_read_unlock_bh(); // ok: linux-rcu-bh-not-entered
}

void ok_rcu_bh_nested(void) {
    rcu_read_lock_bh();
    ok_rcu_bh_early_return();
    rcu_read_unlock_bh();
}

void bad_rcu_bh_blocks(void) {
    rcu_read_lock_bh(); // expect: linux-rcu-bh-blocks-inside
    msleep(1);
    rcu_read_unlock_bh();
}

void ok_rcu_bh_blocks_afterwards(void) {
    rcu_read_lock_bh(); // ok: linux-rcu-bh-blocks-inside
    rcu_read_unlock_bh();
    msleep(1);
}

/* linux-preempt */

void bad_preempt_early_return(void) {
    preempt_disable(); // expect: linux-preempt-never-left
    if (choice()) return;
    preempt_enable();
}

void ok_preempt_early_return(void) {
    preempt_disable(); // ok: linux-preempt-never-left
    if (choice()) { preempt_enable(); return; }
    preempt_enable();
}

void bad_preempt_ended_twice(void) {
    preempt_disable();
    if (choice()) preempt_enable();
    preempt_enable(); // expect: linux-preempt-not-entered
}

void ok_preempt_ended_once(void) {
    preempt_disable();
    if (choice()) work();
    preempt_enable(); // ok: linux-preempt-not-entered
}

void ok_preempt_nested(void) {
    preempt_disable();
    ok_preempt_early_return();
    preempt_enable();
}

void bad_preempt_blocks(void) {
    preempt_disable(); // expect: linux-preempt-blocks-inside
    kmalloc(8, GFP_KERNEL | __GFP_ZERO);
    preempt_enable();
}

void ok_preempt_blocks_afterwards(void) {
    preempt_disable(); // ok: linux-preempt-blocks-inside
    preempt_enable();
    kmalloc(8, GFP_KERNEL | __GFP_ZERO);
}

/* linux-irq */

void bad_irq_early_return(void) {
    local_irq_save(flags); // expect: linux-irq-never-left
    if (choice()) return;
    local_irq_restore(flags);
}

void ok_irq_early_return(void) {
    local_irq_save(flags); // ok: linux-irq-never-left
    if (choice()) { local_irq_restore(flags); return; }
    local_irq_restore(flags);
}

void bad_irq_ended_twice(void) {
    local_irq_save(flags);
    if (choice()) local_irq_restore(flags);
    local_irq_restore(flags); // expect: linux-irq-not-entered
}

void ok_irq_ended_once(void) {
    local_irq_save(flags);
    if (choice()) work();
    local_irq_restore(flags); // ok: linux-irq-not-entered
}

void ok_irq_nested(void) {
    local_irq_save(flags);
    ok_irq_early_return();
    local_irq_restore(flags);
}

void bad_irq_blocks(void) {
    local_irq_save(flags); // expect: linux-irq-blocks-inside
    msleep(1);
    local_irq_restore(flags);
}

void ok_irq_blocks_afterwards(void) {
    local_irq_save(flags); // ok: linux-irq-blocks-inside
    local_irq_restore(flags);
    msleep(1);
}

/* linux-sleeps-in-interrupt */

static int bad_handler(int line) { return !kmalloc(8, GFP_KERNEL); } // expect: linux-sleeps-in-interrupt
static int ok_handler(int line) { return !kmalloc(8, GFP_ATOMIC | __GFP_ZERO); } // ok: linux-sleeps-in-interrupt
static int ok_threaded_irq_handler(int line) { msleep(1); return 1; }

void probe(void) {
    request_threaded_irq(1, bad_handler, 0, 0, "", 0);
    request_threaded_irq(2, ok_handler, ok_threaded_irq_handler, 0, "", 0);
}
