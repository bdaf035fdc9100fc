// stands in for: FreeRTOS.h task.h semphr.h queue.h timers.h event_groups.h stream_buffer.h message_buffer.h projdefs.h Arduino_FreeRTOS.h STM32FreeRTOS.h
//
// FreeRTOS, with ESP-IDF's forms of critical sections. Many of these calls are macros in the kernel. Here they are
// functions, under the names that applications write and rules match.
#ifndef INC_FREERTOS_H
#define INC_FREERTOS_H

#include <stddef.h>
#include <stdint.h>

#if __has_include("FreeRTOSConfig.h")
#include "FreeRTOSConfig.h"
#endif

#if defined(__cplusplus) || __STDC_VERSION__ > 201710L
#define CTLCHECK_ANY_ARGUMENTS ...
#else
#define CTLCHECK_ANY_ARGUMENTS
#endif

#ifndef pdFALSE
#define pdFALSE 0
#endif
#ifndef pdTRUE
#define pdTRUE 1
#endif
#ifndef pdFAIL
#define pdFAIL 0
#endif
#ifndef pdPASS
#define pdPASS 1
#endif
#ifndef errQUEUE_EMPTY
#define errQUEUE_EMPTY 0
#endif
#ifndef errQUEUE_FULL
#define errQUEUE_FULL 0
#endif
#ifndef errCOULD_NOT_ALLOCATE_REQUIRED_MEMORY
#define errCOULD_NOT_ALLOCATE_REQUIRED_MEMORY (-1)
#endif
#ifndef portMAX_DELAY
#define portMAX_DELAY 0xffffffffu
#endif
#ifndef taskSCHEDULER_SUSPENDED
#define taskSCHEDULER_SUSPENDED 0
#endif
#ifndef taskSCHEDULER_NOT_STARTED
#define taskSCHEDULER_NOT_STARTED 1
#endif
#ifndef taskSCHEDULER_RUNNING
#define taskSCHEDULER_RUNNING 2
#endif
#ifndef tskIDLE_PRIORITY
#define tskIDLE_PRIORITY 0u
#endif

// Rules ask only whether a timeout is 0, so a tick is a millisecond.
#ifndef pdMS_TO_TICKS
#define pdMS_TO_TICKS(ms) ((TickType_t)(ms))
#endif

#ifndef configASSERT
#define configASSERT(condition) do { if (!(condition)) __builtin_trap(); } while (0)
#endif
#ifndef portYIELD_FROM_ISR
#define portYIELD_FROM_ISR(...) ((void)(__VA_ARGS__ + 0))
#endif
#ifndef portEND_SWITCHING_ISR
#define portEND_SWITCHING_ISR(woken) ((void)(woken))
#endif
#ifndef portTASK_FUNCTION
#define portTASK_FUNCTION(name, parameter) void name(void *parameter)
#endif
#ifndef portTASK_FUNCTION_PROTO
#define portTASK_FUNCTION_PROTO(name, parameter) void name(void *parameter)
#endif
#ifndef vSemaphoreCreateBinary
#define vSemaphoreCreateBinary(handle) ((handle) = xSemaphoreCreateCounting(1, 1))
#endif
#ifndef portMUX_INITIALIZER_UNLOCKED
#define portMUX_INITIALIZER_UNLOCKED {0, 0}
#endif
#ifndef portBASE_TYPE
#define portBASE_TYPE long
#endif
#ifndef portCHAR
#define portCHAR char
#endif
#ifndef portSHORT
#define portSHORT short
#endif
#ifndef portLONG
#define portLONG long
#endif
#ifndef portSTACK_TYPE
#define portSTACK_TYPE StackType_t
#endif

#ifdef __cplusplus
extern "C" {
#endif

typedef long BaseType_t;
typedef unsigned long UBaseType_t;
typedef uint32_t TickType_t, portTickType, EventBits_t, StackType_t;
typedef struct QueueDefinition *QueueHandle_t, *SemaphoreHandle_t, *QueueSetHandle_t, *QueueSetMemberHandle_t;
typedef struct QueueDefinition *xQueueHandle, *xSemaphoreHandle;
typedef struct tskTaskControlBlock *TaskHandle_t, *xTaskHandle;
typedef struct tmrTimerControl *TimerHandle_t, *xTimerHandle;
typedef struct EventGroupDef_t *EventGroupHandle_t;
typedef struct StreamBufferDef_t *StreamBufferHandle_t, *MessageBufferHandle_t;
typedef struct xSTATIC_QUEUE { void *opaque; } StaticQueue_t, StaticSemaphore_t;
typedef struct xSTATIC_TCB { void *opaque; } StaticTask_t;
typedef struct xSTATIC_TIMER { void *opaque; } StaticTimer_t;
typedef struct xSTATIC_EVENT_GROUP { void *opaque; } StaticEventGroup_t;
typedef struct { uint32_t owner, count; } portMUX_TYPE;
typedef void (*TaskFunction_t)(void *);
typedef void (*TimerCallbackFunction_t)(TimerHandle_t);
typedef enum { eNoAction, eSetBits, eIncrement, eSetValueWithOverwrite, eSetValueWithoutOverwrite } eNotifyAction;

SemaphoreHandle_t xSemaphoreCreateMutex(void), xSemaphoreCreateMutexStatic(StaticSemaphore_t *);
SemaphoreHandle_t xSemaphoreCreateRecursiveMutex(void), xSemaphoreCreateRecursiveMutexStatic(StaticSemaphore_t *);
SemaphoreHandle_t xSemaphoreCreateBinary(void), xSemaphoreCreateBinaryStatic(StaticSemaphore_t *);
SemaphoreHandle_t xSemaphoreCreateCounting(UBaseType_t most, UBaseType_t initial);
BaseType_t xSemaphoreTake(SemaphoreHandle_t, TickType_t), xSemaphoreGive(SemaphoreHandle_t);
BaseType_t xSemaphoreTakeRecursive(SemaphoreHandle_t, TickType_t), xSemaphoreGiveRecursive(SemaphoreHandle_t);
BaseType_t xSemaphoreTakeFromISR(SemaphoreHandle_t, BaseType_t *woken);
BaseType_t xSemaphoreGiveFromISR(SemaphoreHandle_t, BaseType_t *woken);
TaskHandle_t xSemaphoreGetMutexHolder(SemaphoreHandle_t);
void vSemaphoreDelete(SemaphoreHandle_t);

// ESP-IDF passes a spinlock, and other ports nothing.
void taskENTER_CRITICAL(CTLCHECK_ANY_ARGUMENTS), taskEXIT_CRITICAL(CTLCHECK_ANY_ARGUMENTS);
void portENTER_CRITICAL(CTLCHECK_ANY_ARGUMENTS), portEXIT_CRITICAL(CTLCHECK_ANY_ARGUMENTS);
void taskENTER_CRITICAL_ISR(portMUX_TYPE *), taskEXIT_CRITICAL_ISR(portMUX_TYPE *);
void portENTER_CRITICAL_ISR(portMUX_TYPE *), portEXIT_CRITICAL_ISR(portMUX_TYPE *);
void portENTER_CRITICAL_SAFE(portMUX_TYPE *), portEXIT_CRITICAL_SAFE(portMUX_TYPE *);
BaseType_t portTRY_ENTER_CRITICAL(portMUX_TYPE *, BaseType_t timeout);
UBaseType_t taskENTER_CRITICAL_FROM_ISR(void);
void taskEXIT_CRITICAL_FROM_ISR(UBaseType_t saved);
void taskDISABLE_INTERRUPTS(void), taskENABLE_INTERRUPTS(void), taskYIELD(void), vTaskSuspendAll(void);
BaseType_t xTaskResumeAll(void), xTaskGetSchedulerState(void), xPortIsInsideInterrupt(void), xPortInIsrContext(void);

BaseType_t xTaskCreate(TaskFunction_t, const char *name, uint32_t stack, void *, UBaseType_t, TaskHandle_t *);
BaseType_t xTaskCreatePinnedToCore(TaskFunction_t, const char *name, uint32_t stack, void *, UBaseType_t,
                                   TaskHandle_t *, BaseType_t core);
TaskHandle_t xTaskCreateStatic(TaskFunction_t, const char *name, uint32_t stack, void *, UBaseType_t, StackType_t *,
                               StaticTask_t *);
TaskHandle_t xTaskGetCurrentTaskHandle(void);
TickType_t xTaskGetTickCount(void), xTaskGetTickCountFromISR(void);
void vTaskDelete(TaskHandle_t), vTaskSuspend(TaskHandle_t), vTaskResume(TaskHandle_t);
void vTaskDelay(TickType_t), vTaskDelayUntil(TickType_t *previous, TickType_t period);
BaseType_t xTaskDelayUntil(TickType_t *previous, TickType_t period);
BaseType_t xTaskNotify(TaskHandle_t, uint32_t value, eNotifyAction), xTaskNotifyGive(TaskHandle_t);
BaseType_t xTaskNotifyFromISR(TaskHandle_t, uint32_t value, eNotifyAction, BaseType_t *woken);
BaseType_t xTaskNotifyWait(uint32_t clear_before, uint32_t clear_after, uint32_t *value, TickType_t);
uint32_t ulTaskNotifyTake(BaseType_t clear, TickType_t);
uint32_t ulTaskNotifyTakeIndexed(UBaseType_t index, BaseType_t clear, TickType_t);
BaseType_t xTaskNotifyGiveIndexed(TaskHandle_t, UBaseType_t index);
void vTaskNotifyGiveFromISR(TaskHandle_t, BaseType_t *woken);

QueueHandle_t xQueueCreate(UBaseType_t length, UBaseType_t item_size);
BaseType_t xQueueSend(QueueHandle_t, const void *, TickType_t), xQueueOverwrite(QueueHandle_t, const void *);
BaseType_t xQueueSendToBack(QueueHandle_t, const void *, TickType_t);
BaseType_t xQueueSendToFront(QueueHandle_t, const void *, TickType_t);
BaseType_t xQueueReceive(QueueHandle_t, void *, TickType_t), xQueuePeek(QueueHandle_t, void *, TickType_t);
BaseType_t xQueueSendFromISR(QueueHandle_t, const void *, BaseType_t *woken);
BaseType_t xQueueReceiveFromISR(QueueHandle_t, void *, BaseType_t *woken);
void vQueueDelete(QueueHandle_t);

EventGroupHandle_t xEventGroupCreate(void);
EventBits_t xEventGroupSetBits(EventGroupHandle_t, EventBits_t), xEventGroupClearBits(EventGroupHandle_t, EventBits_t);
EventBits_t xEventGroupWaitBits(EventGroupHandle_t, EventBits_t, BaseType_t clear, BaseType_t all, TickType_t);
EventBits_t xEventGroupSync(EventGroupHandle_t, EventBits_t set, EventBits_t awaited, TickType_t);

size_t xStreamBufferSend(StreamBufferHandle_t, const void *, size_t, TickType_t);
size_t xStreamBufferReceive(StreamBufferHandle_t, void *, size_t, TickType_t);
size_t xMessageBufferSend(MessageBufferHandle_t, const void *, size_t, TickType_t);
size_t xMessageBufferReceive(MessageBufferHandle_t, void *, size_t, TickType_t);

TimerHandle_t xTimerCreate(const char *name, TickType_t period, BaseType_t repeats, void *id, TimerCallbackFunction_t);
BaseType_t xTimerStart(TimerHandle_t, TickType_t), xTimerStop(TimerHandle_t, TickType_t);
BaseType_t xTimerReset(TimerHandle_t, TickType_t), xTimerChangePeriod(TimerHandle_t, TickType_t period, TickType_t);
BaseType_t xTimerDelete(TimerHandle_t, TickType_t), xTimerIsTimerActive(TimerHandle_t);
TimerHandle_t xTimerCreateStatic(const char *name, TickType_t period, BaseType_t repeats, void *id,
                                 TimerCallbackFunction_t, StaticTimer_t *);
void *pvTimerGetTimerID(TimerHandle_t);

void *pvPortMalloc(size_t);
void vPortFree(void *);

#ifdef __cplusplus
}
#endif
#endif
