/* The part of CMSIS-RTOS2 that the tests call. */
#pragma once
#include "../common.h"

typedef enum { osOK = 0, osError = -1, osErrorTimeout = -2 } osStatus_t;
typedef void *osMutexId_t, *osSemaphoreId_t, *osMessageQueueId_t;
#define osWaitForever 0xFFFFFFFFU

osStatus_t osMutexAcquire(osMutexId_t, unsigned timeout), osMutexRelease(osMutexId_t);
osStatus_t osSemaphoreAcquire(osSemaphoreId_t, unsigned timeout), osSemaphoreRelease(osSemaphoreId_t);
osStatus_t osMessageQueuePut(osMessageQueueId_t, const void *message, unsigned char priority, unsigned timeout);
osStatus_t osDelay(unsigned ticks);
int osKernelLock(void), osKernelUnlock(void), osKernelRestoreLock(int lock);

void *osTimerNew(void (*callback)(void *), int type, void *argument, const void *attributes);
void *osMutexGetOwner(osMutexId_t), *osThreadGetId(void);
int osKernelGetState(void), osTimerIsRunning(void *), osMutexDelete(osMutexId_t);
void osThreadExit(void);
