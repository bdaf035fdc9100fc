/* The part of NuttX that the tests call. */
#pragma once
#include "../common.h"

typedef struct { int count; } mutex_t, rmutex_t, sem_t, spinlock_t;
int nxmutex_lock(mutex_t *), nxmutex_unlock(mutex_t *), nxrmutex_lock(rmutex_t *), nxrmutex_unlock(rmutex_t *);
int nxsem_wait_uninterruptible(sem_t *), nxsem_post(sem_t *), nxsig_usleep(unsigned);
unsigned spin_lock_irqsave(spinlock_t *), enter_critical_section(void);
void spin_unlock_irqrestore(spinlock_t *, unsigned flags), leave_critical_section(unsigned flags);
void sched_lock(void), sched_unlock(void), net_lock(void), net_unlock(void);
int irq_attach(int line, int (*handler)(int), void *argument);

struct spi_dev_s { const struct { int (*lock)(struct spi_dev_s *, _Bool); } *ops; };
#define SPI_LOCK(device, on) (device)->ops->lock(device, on)
