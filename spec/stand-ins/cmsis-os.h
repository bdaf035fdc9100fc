// stands in for: cmsis_os.h
//
// CMSIS-RTOS, version 1. STM32Cube's header of this name also brings in FreeRTOS, and may be a front for version 2.
// So this one has all three, and version 2's values for the errors that both versions name.
#ifndef CTLCHECK_CMSIS_OS_H
#define CTLCHECK_CMSIS_OS_H

#if __has_include("cmsis_os2.h")
#include "cmsis_os2.h"
#else
#include "cmsis-os2.h"
#endif

#if __has_include("semphr.h")
#include "FreeRTOS.h"
#include "task.h"
#include "semphr.h"
#include "timers.h"
#include "event_groups.h"
#else
#include "freertos.h"
#endif

// Each object has a definition, which a second macro names. Vendors differ in the further arguments.
#ifndef osMutexDef
#define osMutexDef(name) const osMutexDef_t os_mutex_def_##name = {0}
#endif
#ifndef osMutexStaticDef
#define osMutexStaticDef(name, block) osMutexDef(name)
#endif
#ifndef osMutex
#define osMutex(name) (&os_mutex_def_##name)
#endif
#ifndef osSemaphoreDef
#define osSemaphoreDef(name) const osSemaphoreDef_t os_semaphore_def_##name = {0}
#endif
#ifndef osSemaphoreStaticDef
#define osSemaphoreStaticDef(name, block) osSemaphoreDef(name)
#endif
#ifndef osSemaphore
#define osSemaphore(name) (&os_semaphore_def_##name)
#endif
#ifndef osMessageQDef
#define osMessageQDef(name, ...) const osMessageQDef_t os_messageQ_def_##name = {0}
#endif
#ifndef osMessageQStaticDef
#define osMessageQStaticDef osMessageQDef
#endif
#ifndef osMessageQ
#define osMessageQ(name) (&os_messageQ_def_##name)
#endif
#ifndef osMailQDef
#define osMailQDef(name, ...) const osMailQDef_t os_mailQ_def_##name = {0}
#endif
#ifndef osMailQ
#define osMailQ(name) (&os_mailQ_def_##name)
#endif
#ifndef osPoolDef
#define osPoolDef(name, ...) const osPoolDef_t os_pool_def_##name = {0}
#endif
#ifndef osPool
#define osPool(name) (&os_pool_def_##name)
#endif
#ifndef osTimerDef
#define osTimerDef(name, function) const osTimerDef_t os_timer_def_##name = {(os_ptimer)(function)}
#endif
#ifndef osTimerStaticDef
#define osTimerStaticDef(name, function, block) osTimerDef(name, function)
#endif
#ifndef osTimer
#define osTimer(name) (&os_timer_def_##name)
#endif

// Arm's form has four arguments, and starts with the function. ST's has five, and starts with a name.
#define CTLCHECK_OS_SIXTH(a, b, c, d, e, sixth, ...) sixth
#define CTLCHECK_OS_FIRST(first, ...) first
#ifndef osThreadDef
#define osThreadDef(name, ...) const osThreadDef_t os_thread_def_##name = \
    {(os_pthread)CTLCHECK_OS_SIXTH(name, __VA_ARGS__, CTLCHECK_OS_FIRST(__VA_ARGS__), name, name)}
#endif
#ifndef osThreadStaticDef
#define osThreadStaticDef(name, function, ...) const osThreadDef_t os_thread_def_##name = {(os_pthread)(function)}
#endif
#ifndef osThread
#define osThread(name) (&os_thread_def_##name)
#endif

#ifdef __cplusplus
extern "C" {
#endif

typedef osStatus_t osStatus;
typedef osPriority_t osPriority;
enum { osEventSignal = 0x08, osEventMessage = 0x10, osEventMail = 0x20, osEventTimeout = 0x40, osErrorOS = 0xFF };

typedef SemaphoreHandle_t osMutexId, osSemaphoreId;
typedef QueueHandle_t osMessageQId;
typedef TaskHandle_t osThreadId;
typedef TimerHandle_t osTimerId;
typedef void *osMailQId, *osPoolId;
typedef void (*os_pthread)(const void *), (*os_ptimer)(const void *);
typedef struct { void *opaque; } osMutexDef_t, osSemaphoreDef_t, osMessageQDef_t, osMailQDef_t, osPoolDef_t;
typedef struct { os_pthread pthread; } osThreadDef_t;
typedef struct { os_ptimer ptimer; } osTimerDef_t;
typedef struct {
    osStatus status;
    union { uint32_t v; void *p; int32_t signals; } value;
    union { osMailQId mail_id; osMessageQId message_id; } def;
} osEvent;

osMutexId osMutexCreate(const osMutexDef_t *), osRecursiveMutexCreate(const osMutexDef_t *);
osStatus osMutexWait(osMutexId, uint32_t timeout);
osStatus osRecursiveMutexWait(osMutexId, uint32_t timeout), osRecursiveMutexRelease(osMutexId);
osSemaphoreId osSemaphoreCreate(const osSemaphoreDef_t *, int32_t count);
int32_t osSemaphoreWait(osSemaphoreId, uint32_t timeout), osSignalSet(osThreadId, int32_t signals);
osThreadId osThreadCreate(const osThreadDef_t *, void *argument);
osStatus osThreadSuspendAll(void), osThreadResumeAll(void);
osTimerId osTimerCreate(const osTimerDef_t *, osTimerType_t, void *argument);
osMessageQId osMessageCreate(const osMessageQDef_t *, osThreadId);
osStatus osMessagePut(osMessageQId, uint32_t message, uint32_t timeout);
osEvent osMessageGet(osMessageQId, uint32_t timeout), osMailGet(osMailQId, uint32_t timeout);
osEvent osSignalWait(int32_t signals, uint32_t timeout);
void *osMailAlloc(osMailQId, uint32_t timeout), *osPoolAlloc(osPoolId);

#ifdef __cplusplus
}
#endif

// ST's version 1 takes the previous time and a period, where version 2 takes a time.
#ifndef osDelayUntil
#define osDelayUntil(...) osDelayUntil((uint32_t)(uintptr_t)(__VA_ARGS__))
#endif
#endif
