/* The part of RIOT that the tests call. */
#pragma once
#include "../common.h"

typedef struct { int queue; } mutex_t, rmutex_t, sema_t;
void mutex_lock(mutex_t *), mutex_unlock(mutex_t *), rmutex_lock(rmutex_t *), rmutex_unlock(rmutex_t *);
int sema_wait(sema_t *), sema_post(sema_t *), irq_is_in(void);
void i2c_acquire(unsigned bus), i2c_release(unsigned bus);
void spi_acquire(unsigned bus, int select, int mode, int clock), spi_release(unsigned bus);
unsigned irq_disable(void);
void irq_restore(unsigned state), pm_block(unsigned mode), pm_unblock(unsigned mode), ztimer_sleep(void *, unsigned);

typedef struct { void (*callback)(void *); void *arg; } ztimer_t;
int gpio_init_int(int pin, int mode, int flank, void (*callback)(void *), void *argument);
