#include "stub.h"

extern mutex_t mutex;
extern rmutex_t recursive;
extern sem_t semaphore;
extern spinlock_t spinlock;
extern struct spi_dev_s *spi;
extern unsigned flags;

/* nuttx-mutex */

void bad_mutex_early_return(void) {
    if (nxmutex_lock(&mutex) < 0) return; // expect: nuttx-mutex-never-released
    if (choice()) return;
    nxmutex_unlock(&mutex);
}

void ok_mutex_early_return(void) {
    if (nxmutex_lock(&mutex) < 0) return; // ok: nuttx-mutex-never-released
    if (choice()) { nxmutex_unlock(&mutex); return; }
    nxmutex_unlock(&mutex);
}

void bad_mutex_ended_twice(void) {
    if (nxmutex_lock(&mutex) < 0) return;
    if (choice()) nxmutex_unlock(&mutex);
    nxmutex_unlock(&mutex); // expect: nuttx-mutex-not-held
}

void ok_mutex_ended_once(void) {
    if (nxmutex_lock(&mutex) < 0) return;
    if (choice()) work();
    nxmutex_unlock(&mutex); // ok: nuttx-mutex-not-held
}

void bad_mutex_twice(void) {
    nxmutex_lock(&mutex); // expect: nuttx-mutex-taken-twice
    nxmutex_lock(&mutex);
    nxmutex_unlock(&mutex);
    nxmutex_unlock(&mutex);
}

void ok_mutex_in_turn(void) {
    nxmutex_lock(&mutex); // ok: nuttx-mutex-taken-twice
    nxmutex_unlock(&mutex);
    nxmutex_lock(&mutex);
    nxmutex_unlock(&mutex);
}

/* nuttx-rmutex */

void bad_recursive_early_return(void) {
    if (nxrmutex_lock(&recursive) < 0) return; // expect: nuttx-rmutex-never-released
    if (choice()) return;
    nxrmutex_unlock(&recursive);
}

void ok_recursive_early_return(void) {
    if (nxrmutex_lock(&recursive) < 0) return; // ok: nuttx-rmutex-never-released
    if (choice()) { nxrmutex_unlock(&recursive); return; }
    nxrmutex_unlock(&recursive);
}

void bad_recursive_ended_twice(void) {
    if (nxrmutex_lock(&recursive) < 0) return;
    if (choice()) nxrmutex_unlock(&recursive);
    nxrmutex_unlock(&recursive); // expect: nuttx-rmutex-not-held
}

void ok_recursive_ended_once(void) {
    if (nxrmutex_lock(&recursive) < 0) return;
    if (choice()) work();
    nxrmutex_unlock(&recursive); // ok: nuttx-rmutex-not-held
}

void ok_recursive_nested(void) {
    if (nxrmutex_lock(&recursive) < 0) return;
    ok_recursive_early_return();
    nxrmutex_unlock(&recursive);
}

/* nuttx-semaphore */

void bad_semaphore_early_return(void) {
    if (nxsem_wait_uninterruptible(&semaphore) < 0) return; // expect: nuttx-semaphore-not-given-back
    if (choice()) return;
    nxsem_post(&semaphore);
}

void ok_semaphore_early_return(void) {
    if (nxsem_wait_uninterruptible(&semaphore) < 0) return; // ok: nuttx-semaphore-not-given-back
    if (choice()) { nxsem_post(&semaphore); return; }
    nxsem_post(&semaphore);
}

/* nuttx-spinlock */

void bad_spinlock_early_return(void) {
    flags = spin_lock_irqsave(&spinlock); // expect: nuttx-spinlock-never-released
    if (choice()) return;
    spin_unlock_irqrestore(&spinlock, flags);
}

void ok_spinlock_early_return(void) {
    flags = spin_lock_irqsave(&spinlock); // ok: nuttx-spinlock-never-released
    if (choice()) { spin_unlock_irqrestore(&spinlock, flags); return; }
    spin_unlock_irqrestore(&spinlock, flags);
}

void bad_spinlock_ended_twice(void) {
    flags = spin_lock_irqsave(&spinlock);
    if (choice()) spin_unlock_irqrestore(&spinlock, flags);
    spin_unlock_irqrestore(&spinlock, flags); // expect: nuttx-spinlock-not-held
}

void ok_spinlock_ended_once(void) {
    flags = spin_lock_irqsave(&spinlock);
    if (choice()) work();
    spin_unlock_irqrestore(&spinlock, flags); // ok: nuttx-spinlock-not-held
}

void bad_spinlock_twice(void) {
    flags = spin_lock_irqsave(&spinlock); // expect: nuttx-spinlock-taken-twice
    flags = spin_lock_irqsave(&spinlock);
    spin_unlock_irqrestore(&spinlock, flags);
    spin_unlock_irqrestore(&spinlock, flags);
}

void ok_spinlock_in_turn(void) {
    flags = spin_lock_irqsave(&spinlock); // ok: nuttx-spinlock-taken-twice
    spin_unlock_irqrestore(&spinlock, flags);
    flags = spin_lock_irqsave(&spinlock);
    spin_unlock_irqrestore(&spinlock, flags);
}

void bad_spinlock_blocks(void) {
    flags = spin_lock_irqsave(&spinlock); // expect: nuttx-spinlock-blocks-while-held
    nxsig_usleep(1);
    spin_unlock_irqrestore(&spinlock, flags);
}

void ok_spinlock_blocks_afterwards(void) {
    flags = spin_lock_irqsave(&spinlock); // ok: nuttx-spinlock-blocks-while-held
    spin_unlock_irqrestore(&spinlock, flags);
    nxsig_usleep(1);
}

/* nuttx-spi */

void bad_spi_early_return(void) {
    SPI_LOCK(spi, 1); // expect: nuttx-spi-never-released
    if (choice()) return;
    SPI_LOCK(spi, 0);
}

void ok_spi_early_return(void) {
    SPI_LOCK(spi, 1); // ok: nuttx-spi-never-released
    if (choice()) { SPI_LOCK(spi, 0); return; }
    SPI_LOCK(spi, 0);
}

void bad_spi_ended_twice(void) {
    SPI_LOCK(spi, 1);
    if (choice()) SPI_LOCK(spi, 0);
    SPI_LOCK(spi, 0); // expect: nuttx-spi-not-held
}

void ok_spi_ended_once(void) {
    SPI_LOCK(spi, 1);
    if (choice()) work();
    SPI_LOCK(spi, 0); // ok: nuttx-spi-not-held
}

void bad_spi_twice(void) {
    SPI_LOCK(spi, 1); // expect: nuttx-spi-taken-twice
    SPI_LOCK(spi, 1);
    SPI_LOCK(spi, 0);
    SPI_LOCK(spi, 0);
}

void ok_spi_in_turn(void) {
    SPI_LOCK(spi, 1); // ok: nuttx-spi-taken-twice
    SPI_LOCK(spi, 0);
    SPI_LOCK(spi, 1);
    SPI_LOCK(spi, 0);
}

/* nuttx-critical */

void bad_critical_early_return(void) {
    unsigned saved = enter_critical_section(); // expect: nuttx-critical-never-left
    if (choice()) return;
    leave_critical_section(saved);
}

void ok_critical_early_return(void) {
    unsigned saved = enter_critical_section(); // ok: nuttx-critical-never-left
    if (choice()) { leave_critical_section(saved); return; }
    leave_critical_section(saved);
}

void bad_critical_ended_twice(void) {
    unsigned saved = enter_critical_section();
    if (choice()) leave_critical_section(saved);
    leave_critical_section(saved); // expect: nuttx-critical-not-entered
}

void ok_critical_ended_once(void) {
    unsigned saved = enter_critical_section();
    if (choice()) work();
    leave_critical_section(saved); // ok: nuttx-critical-not-entered
}

void ok_critical_nested(void) {
    unsigned saved = enter_critical_section();
    ok_critical_early_return();
    leave_critical_section(saved);
}

/* nuttx-scheduler */

void bad_scheduler_early_return(void) {
    sched_lock(); // expect: nuttx-scheduler-never-left
    if (choice()) return;
    sched_unlock();
}

void ok_scheduler_early_return(void) {
    sched_lock(); // ok: nuttx-scheduler-never-left
    if (choice()) { sched_unlock(); return; }
    sched_unlock();
}

void bad_scheduler_ended_twice(void) {
    sched_lock();
    if (choice()) sched_unlock();
    sched_unlock(); // expect: nuttx-scheduler-not-entered
}

void ok_scheduler_ended_once(void) {
    sched_lock();
    if (choice()) work();
    sched_unlock(); // ok: nuttx-scheduler-not-entered
}

void ok_scheduler_nested(void) {
    sched_lock();
    ok_scheduler_early_return();
    sched_unlock();
}

/* nuttx-network */

void bad_network_early_return(void) {
    net_lock(); // expect: nuttx-network-never-left
    if (choice()) return;
    net_unlock();
}

void ok_network_early_return(void) {
    net_lock(); // ok: nuttx-network-never-left
    if (choice()) { net_unlock(); return; }
    net_unlock();
}

void bad_network_ended_twice(void) {
    net_lock();
    if (choice()) net_unlock();
    net_unlock(); // expect: nuttx-network-not-entered
}

void ok_network_ended_once(void) {
    net_lock();
    if (choice()) work();
    net_unlock(); // ok: nuttx-network-not-entered
}

void ok_network_nested(void) {
    net_lock();
    ok_network_early_return();
    net_unlock();
}

/* nuttx-blocks-in-interrupt */

static int bad_handler(int line) { return nxsig_usleep(1); } // expect: nuttx-blocks-in-interrupt
static int ok_handler(int line) { return nxsem_post(&semaphore); } // ok: nuttx-blocks-in-interrupt
void attach(void) { irq_attach(1, bad_handler, 0); irq_attach(2, ok_handler, 0); }
