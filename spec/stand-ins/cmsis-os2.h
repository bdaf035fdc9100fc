// stands in for: cmsis_os2.h rtx_os.h
//
// CMSIS-RTOS, version 2.
#ifndef CMSIS_OS2_H_
#define CMSIS_OS2_H_

#include <stddef.h>
#include <stdint.h>

#ifndef osWaitForever
#define osWaitForever 0xFFFFFFFFu
#endif
#ifndef osFlagsWaitAny
#define osFlagsWaitAny 0u
#endif
#ifndef osFlagsWaitAll
#define osFlagsWaitAll 1u
#endif
#ifndef osFlagsNoClear
#define osFlagsNoClear 2u
#endif
#ifndef osFlagsError
#define osFlagsError 0x80000000u
#endif
#ifndef osMutexRecursive
#define osMutexRecursive 1u
#endif
#ifndef osMutexPrioInherit
#define osMutexPrioInherit 2u
#endif
#ifndef osMutexRobust
#define osMutexRobust 8u
#endif
#ifndef __NO_RETURN
#define __NO_RETURN __attribute__((noreturn))
#endif

#ifdef __cplusplus
extern "C" {
#endif

// These are enumerations in CMSIS. As integers they also take version 1's values, and constants that are made up.
typedef int32_t osStatus_t, osKernelState_t, osPriority_t, osTimerType_t;
enum {
    osOK = 0, osError = -1, osErrorTimeout = -2, osErrorResource = -3, osErrorParameter = -4, osErrorNoMemory = -5,
    osErrorISR = -6
};
enum { osKernelError = -1, osKernelInactive, osKernelReady, osKernelRunning, osKernelLocked, osKernelSuspended };
enum { osTimerOnce, osTimerPeriodic };

typedef void *osThreadId_t, *osTimerId_t, *osMutexId_t, *osSemaphoreId_t, *osEventFlagsId_t, *osMessageQueueId_t;
typedef void *osMemoryPoolId_t;
typedef void (*osThreadFunc_t)(void *), (*osTimerFunc_t)(void *);

#define CTLCHECK_OS_ATTRIBUTES const char *name; uint32_t attr_bits; void *cb_mem; uint32_t cb_size
typedef struct { CTLCHECK_OS_ATTRIBUTES; } osMutexAttr_t;
typedef struct { CTLCHECK_OS_ATTRIBUTES; } osSemaphoreAttr_t;
typedef struct { CTLCHECK_OS_ATTRIBUTES; } osEventFlagsAttr_t;
typedef struct { CTLCHECK_OS_ATTRIBUTES; } osTimerAttr_t;
typedef struct { CTLCHECK_OS_ATTRIBUTES; void *mq_mem; uint32_t mq_size; } osMessageQueueAttr_t;
typedef struct { CTLCHECK_OS_ATTRIBUTES; void *mp_mem; uint32_t mp_size; } osMemoryPoolAttr_t;
typedef struct {
    CTLCHECK_OS_ATTRIBUTES;
    void *stack_mem;
    uint32_t stack_size;
    osPriority_t priority;
    uint32_t tz_module, reserved;
} osThreadAttr_t;

osMutexId_t osMutexNew(const osMutexAttr_t *);
osStatus_t osMutexAcquire(osMutexId_t, uint32_t timeout), osMutexRelease(osMutexId_t), osMutexDelete(osMutexId_t);
osThreadId_t osMutexGetOwner(osMutexId_t);

osSemaphoreId_t osSemaphoreNew(uint32_t most, uint32_t initial, const osSemaphoreAttr_t *);
osStatus_t osSemaphoreAcquire(osSemaphoreId_t, uint32_t timeout), osSemaphoreRelease(osSemaphoreId_t);
osStatus_t osSemaphoreDelete(osSemaphoreId_t);

int32_t osKernelLock(void), osKernelUnlock(void), osKernelRestoreLock(int32_t saved);
osKernelState_t osKernelGetState(void);
uint32_t osKernelGetTickCount(void);
osStatus_t osDelay(uint32_t ticks), osDelayUntil(uint32_t tick);

osThreadId_t osThreadNew(osThreadFunc_t, void *argument, const osThreadAttr_t *), osThreadGetId(void);
osStatus_t osThreadYield(void), osThreadSuspend(osThreadId_t), osThreadResume(osThreadId_t);
osStatus_t osThreadJoin(osThreadId_t), osThreadTerminate(osThreadId_t);
__attribute__((noreturn)) void osThreadExit(void);
uint32_t osThreadFlagsSet(osThreadId_t, uint32_t flags);
uint32_t osThreadFlagsWait(uint32_t flags, uint32_t options, uint32_t timeout);

osEventFlagsId_t osEventFlagsNew(const osEventFlagsAttr_t *);
uint32_t osEventFlagsSet(osEventFlagsId_t, uint32_t flags);
uint32_t osEventFlagsWait(osEventFlagsId_t, uint32_t flags, uint32_t options, uint32_t timeout);

osTimerId_t osTimerNew(osTimerFunc_t, osTimerType_t, void *argument, const osTimerAttr_t *);
osStatus_t osTimerStart(osTimerId_t, uint32_t ticks), osTimerStop(osTimerId_t);

osMessageQueueId_t osMessageQueueNew(uint32_t length, uint32_t item_size, const osMessageQueueAttr_t *);
osStatus_t osMessageQueuePut(osMessageQueueId_t, const void *, uint8_t priority, uint32_t timeout);
osStatus_t osMessageQueueGet(osMessageQueueId_t, void *, uint8_t *priority, uint32_t timeout);

osMemoryPoolId_t osMemoryPoolNew(uint32_t blocks, uint32_t block_size, const osMemoryPoolAttr_t *);
void *osMemoryPoolAlloc(osMemoryPoolId_t, uint32_t timeout);
osStatus_t osMemoryPoolFree(osMemoryPoolId_t, void *);

#ifdef __cplusplus
}
#endif
#endif
