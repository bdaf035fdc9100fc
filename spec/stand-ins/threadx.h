// stands in for: tx_api.h tx_port.h
//
// ThreadX: its basic types and results, its mutexes and semaphores, and the macros that mask interrupts.
#ifndef TX_API_H
#define TX_API_H

#include <stdint.h>

#if __has_include(<string.h>)
#include <stdlib.h>
#include <string.h>
#endif

#ifndef VOID
#define VOID void
#endif
typedef char CHAR;
typedef unsigned char UCHAR;
typedef short SHORT;
typedef unsigned short USHORT;
typedef int INT;
typedef unsigned UINT;
// These have 32 bits in every port.
#ifdef __LP64__
typedef int LONG;
typedef unsigned ULONG;
#else
typedef long LONG;
typedef unsigned long ULONG;
#endif

#ifndef TX_NULL
#define TX_NULL ((void *)0)
#endif
#ifndef TX_FALSE
#define TX_FALSE 0u
#endif
#ifndef TX_TRUE
#define TX_TRUE 1u
#endif
#ifndef TX_NO_WAIT
#define TX_NO_WAIT 0u
#endif
#ifndef TX_WAIT_FOREVER
#define TX_WAIT_FOREVER 0xFFFFFFFFu
#endif
#ifndef TX_INT_DISABLE
#define TX_INT_DISABLE 1u
#define TX_INT_ENABLE 0u
#endif
#ifndef TX_SUCCESS
#define TX_SUCCESS 0u
#endif
enum {
    TX_DELETED = 0x01, TX_NO_EVENTS = 0x07, TX_QUEUE_EMPTY = 0x0A, TX_QUEUE_FULL, TX_NO_INSTANCE = 0x0D,
    TX_NO_MEMORY = 0x10, TX_WAIT_ABORTED = 0x1A, TX_NOT_AVAILABLE = 0x1D, TX_NOT_OWNED
};

// Code writes these three with no semicolon.
#ifndef TX_INTERRUPT_SAVE_AREA
#define TX_INTERRUPT_SAVE_AREA UINT interrupt_save;
#endif
#ifndef TX_DISABLE
#define TX_DISABLE interrupt_save = _tx_thread_interrupt_disable();
#endif
#ifndef TX_RESTORE
#define TX_RESTORE _tx_thread_interrupt_restore(interrupt_save);
#endif

#ifdef __cplusplus
extern "C" {
#endif

typedef struct TX_MUTEX_STRUCT {
    ULONG tx_mutex_id;
    UINT tx_mutex_ownership_count;
    struct TX_THREAD_STRUCT *tx_mutex_owner;
} TX_MUTEX;
typedef struct TX_SEMAPHORE_STRUCT { ULONG tx_semaphore_id, tx_semaphore_count; } TX_SEMAPHORE;
typedef struct TX_THREAD_STRUCT TX_THREAD;
typedef struct TX_TIMER_STRUCT TX_TIMER;
typedef struct TX_QUEUE_STRUCT TX_QUEUE;
typedef struct TX_EVENT_FLAGS_GROUP_STRUCT TX_EVENT_FLAGS_GROUP;

UINT tx_mutex_get(TX_MUTEX *, ULONG timeout), tx_mutex_put(TX_MUTEX *), tx_mutex_delete(TX_MUTEX *);
UINT tx_semaphore_get(TX_SEMAPHORE *, ULONG timeout), tx_semaphore_put(TX_SEMAPHORE *);
UINT tx_interrupt_control(UINT posture), tx_thread_sleep(ULONG ticks), _tx_thread_interrupt_disable(void);
void _tx_thread_interrupt_restore(UINT saved);

#ifdef __cplusplus
}
#endif
#endif
