#include "stub.h"

extern mutex_t mutex, done;
extern rmutex_t recursive;
extern sema_t semaphore;
extern unsigned bus, mode;

/* riot-mutex */

void bad_mutex_early_return(void) {
    mutex_lock(&mutex); // expect: riot-mutex-not-given-back
    if (choice()) return;
    mutex_unlock(&mutex);
}

void ok_mutex_early_return(void) {
    mutex_lock(&mutex); // ok: riot-mutex-not-given-back
    if (choice()) { mutex_unlock(&mutex); return; }
    mutex_unlock(&mutex);
}

void ok_mutex_as_signal(void) { work(); mutex_lock(&done); }

/* riot-rmutex */

void bad_recursive_early_return(void) {
    rmutex_lock(&recursive); // expect: riot-rmutex-never-released
    if (choice()) return;
    rmutex_unlock(&recursive);
}

void ok_recursive_early_return(void) {
    rmutex_lock(&recursive); // ok: riot-rmutex-never-released
    if (choice()) { rmutex_unlock(&recursive); return; }
    rmutex_unlock(&recursive);
}

void bad_recursive_ended_twice(void) {
    rmutex_lock(&recursive);
    if (choice()) rmutex_unlock(&recursive);
    rmutex_unlock(&recursive); // expect: riot-rmutex-not-held
}

void ok_recursive_ended_once(void) {
    rmutex_lock(&recursive);
    if (choice()) work();
    rmutex_unlock(&recursive); // ok: riot-rmutex-not-held
}

void ok_recursive_nested(void) {
    rmutex_lock(&recursive);
    ok_recursive_early_return();
    rmutex_unlock(&recursive);
}

/* riot-semaphore */

void bad_semaphore_early_return(void) {
    if (sema_wait(&semaphore) < 0) return; // expect: riot-semaphore-not-given-back
    if (choice()) return;
    sema_post(&semaphore);
}

void ok_semaphore_early_return(void) {
    if (sema_wait(&semaphore) < 0) return; // ok: riot-semaphore-not-given-back
    if (choice()) { sema_post(&semaphore); return; }
    sema_post(&semaphore);
}

/* riot-i2c */

void bad_i2c_early_return(void) {
    i2c_acquire(bus); // expect: riot-i2c-never-released
    if (choice()) return;
    i2c_release(bus);
}

void ok_i2c_early_return(void) {
    i2c_acquire(bus); // ok: riot-i2c-never-released
    if (choice()) { i2c_release(bus); return; }
    i2c_release(bus);
}

void bad_i2c_ended_twice(void) {
    i2c_acquire(bus);
    if (choice()) i2c_release(bus);
    i2c_release(bus); // expect: riot-i2c-not-held
}

void ok_i2c_ended_once(void) {
    i2c_acquire(bus);
    if (choice()) work();
    i2c_release(bus); // ok: riot-i2c-not-held
}

void bad_i2c_twice(void) {
    i2c_acquire(bus); // expect: riot-i2c-taken-twice
    i2c_acquire(bus);
    i2c_release(bus);
    i2c_release(bus);
}

void ok_i2c_in_turn(void) {
    i2c_acquire(bus); // ok: riot-i2c-taken-twice
    i2c_release(bus);
    i2c_acquire(bus);
    i2c_release(bus);
}

/* riot-spi */

void bad_spi_early_return(void) {
    spi_acquire(bus, 1, 0, 0); // expect: riot-spi-never-released
    if (choice()) return;
    spi_release(bus);
}

void ok_spi_early_return(void) {
    spi_acquire(bus, 1, 0, 0); // ok: riot-spi-never-released
    if (choice()) { spi_release(bus); return; }
    spi_release(bus);
}

void bad_spi_ended_twice(void) {
    spi_acquire(bus, 1, 0, 0);
    if (choice()) spi_release(bus);
    spi_release(bus); // expect: riot-spi-not-held
}

void ok_spi_ended_once(void) {
    spi_acquire(bus, 1, 0, 0);
    if (choice()) work();
    spi_release(bus); // ok: riot-spi-not-held
}

void bad_spi_twice(void) {
    spi_acquire(bus, 1, 0, 0); // expect: riot-spi-taken-twice
    spi_acquire(bus, 1, 0, 0);
    spi_release(bus);
    spi_release(bus);
}

void ok_spi_in_turn(void) {
    spi_acquire(bus, 1, 0, 0); // ok: riot-spi-taken-twice
    spi_release(bus);
    spi_acquire(bus, 1, 0, 0);
    spi_release(bus);
}

/* riot-irq */

void bad_irq_early_return(void) {
    unsigned state = irq_disable(); // expect: riot-irq-never-left
    if (choice()) return;
    irq_restore(state);
}

void ok_irq_early_return(void) {
    unsigned state = irq_disable(); // ok: riot-irq-never-left
    if (choice()) { irq_restore(state); return; }
    irq_restore(state);
}

void bad_irq_ended_twice(void) {
    unsigned state = irq_disable();
    if (choice()) irq_restore(state);
    irq_restore(state); // expect: riot-irq-not-entered
}

void ok_irq_ended_once(void) {
    unsigned state = irq_disable();
    if (choice()) work();
    irq_restore(state); // ok: riot-irq-not-entered
}

void ok_irq_nested(void) {
    unsigned state = irq_disable();
    ok_irq_early_return();
    irq_restore(state);
}

void bad_irq_blocks(void) {
    unsigned state = irq_disable(); // expect: riot-irq-blocks-inside
    ztimer_sleep(0, 1);
    irq_restore(state);
}

void ok_irq_blocks_afterwards(void) {
    unsigned state = irq_disable(); // ok: riot-irq-blocks-inside
    irq_restore(state);
    ztimer_sleep(0, 1);
}

/* riot-power */

void bad_power_early_return(void) {
    pm_block(mode); // expect: riot-power-not-put
    if (choice()) return;
    pm_unblock(mode);
}

void ok_power_early_return(void) {
    pm_block(mode); // ok: riot-power-not-put
    if (choice()) { pm_unblock(mode); return; }
    pm_unblock(mode);
}

void bad_power_ended_twice(void) {
    pm_block(mode);
    if (choice()) pm_unblock(mode);
    pm_unblock(mode); // expect: riot-power-not-held
}

void ok_power_ended_once(void) {
    pm_block(mode);
    if (choice()) work();
    pm_unblock(mode); // ok: riot-power-not-held
}

void ok_power_kept_for_later(void) { pm_block(mode); }

/* riot-blocks-in-interrupt */

static void bad_edge(void *data) { ztimer_sleep(0, 1); } // expect: riot-blocks-in-interrupt
static void ok_edge(void *data) { mutex_unlock(&done); } // ok: riot-blocks-in-interrupt
static void ok_asks_first(void *data) { if (!irq_is_in()) ztimer_sleep(0, 1); }
static void bad_expired(void *data) { mutex_lock(&done); } // expect: riot-blocks-in-interrupt

ztimer_t timer = {.callback = bad_expired};

void attach(void) {
    gpio_init_int(1, 0, 0, bad_edge, 0);
    gpio_init_int(2, 0, 0, ok_edge, 0);
    gpio_init_int(3, 0, 0, ok_asks_first, 0);
}
