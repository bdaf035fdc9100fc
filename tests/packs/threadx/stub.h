/* The part of ThreadX that the tests call. */
#pragma once
#include "../common.h"

typedef struct { unsigned id; } TX_MUTEX, TX_SEMAPHORE, TX_TIMER;
#define TX_NO_WAIT 0u
#define TX_WAIT_FOREVER 0xFFFFFFFFu
#define TX_INT_DISABLE 1

#define tx_mutex_get _txe_mutex_get
#define tx_mutex_put _txe_mutex_put
unsigned tx_mutex_get(TX_MUTEX *, unsigned wait), tx_mutex_put(TX_MUTEX *);
unsigned tx_semaphore_get(TX_SEMAPHORE *, unsigned wait), tx_semaphore_put(TX_SEMAPHORE *);
unsigned tx_interrupt_control(unsigned posture), tx_thread_sleep(unsigned ticks);
unsigned tx_timer_create(TX_TIMER *, char *name, void (*expired)(long), long input, long first, long next, int start);
