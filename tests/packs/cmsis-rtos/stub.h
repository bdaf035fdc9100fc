/* The part of ST's CMSIS-RTOS that the tests call. */
#pragma once
#include "../common.h"

typedef enum { osOK = 0, osErrorOS = 0xFF } osStatus;
typedef void *osMutexId, *osSemaphoreId, *osMessageQId;
#define osWaitForever 0xFFFFFFFF

typedef struct { void (*ptimer)(const void *); } osTimerDef_t;
#define osTimerDef(name, function) const osTimerDef_t os_timer_def_##name = {(function)}
#define osTimer(name) &os_timer_def_##name
void *osTimerCreate(const osTimerDef_t *, int type, void *argument);

osStatus osMutexWait(osMutexId, unsigned timeout), osMutexRelease(osMutexId);
osStatus osRecursiveMutexWait(osMutexId, unsigned timeout), osRecursiveMutexRelease(osMutexId);
int osSemaphoreWait(osSemaphoreId, unsigned timeout);
osStatus osSemaphoreRelease(osSemaphoreId), osMessagePut(osMessageQId, unsigned message, unsigned timeout);
osStatus osDelay(unsigned), osThreadSuspendAll(void), osThreadResumeAll(void);
