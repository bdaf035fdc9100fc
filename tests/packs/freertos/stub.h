/* The part of FreeRTOS that the tests call. What is a macro there is one here. */
#pragma once
#include "../common.h"

typedef struct queue *QueueHandle_t, *SemaphoreHandle_t;
#define pdFALSE ((long)0)
#define pdTRUE ((long)1)
#define portMAX_DELAY 0xffffffffUL

long queue_take(QueueHandle_t queue, int recursive, unsigned long ticks);
long queue_put(QueueHandle_t queue, const void *item, unsigned long ticks);
#define xSemaphoreTake(semaphore, ticks) queue_take((semaphore), 0, (ticks))
#define xSemaphoreGive(semaphore) queue_put((semaphore), 0, 0)
#define xSemaphoreTakeRecursive(mutex, ticks) queue_take((mutex), 1, (ticks))
#define xSemaphoreGiveRecursive(mutex) queue_put((mutex), 0, 0)
#define vSemaphoreDelete(semaphore) queue_put((semaphore), 0, 0)
#define xSemaphoreGiveFromISR(semaphore, woken) queue_put((semaphore), (woken), 0)
#define xQueueSend(queue, item, ticks) queue_put((queue), (item), (ticks))

unsigned port_mask(void);
void port_unmask(unsigned saved);
#define portENTER_CRITICAL() port_mask()
#define portEXIT_CRITICAL() port_unmask(0)
#define taskENTER_CRITICAL() portENTER_CRITICAL()
#define taskEXIT_CRITICAL() portEXIT_CRITICAL()
#define taskENTER_CRITICAL_FROM_ISR() port_mask()
#define taskEXIT_CRITICAL_FROM_ISR(saved) port_unmask(saved)

void vTaskDelay(unsigned long ticks), vTaskSuspendAll(void);
long xTaskResumeAll(void), xPortIsInsideInterrupt(void);

QueueHandle_t queue_make(int kind);
#define xSemaphoreCreateMutex() queue_make(1)
#define xSemaphoreCreateBinary() queue_make(3)
void *xSemaphoreGetMutexHolder(SemaphoreHandle_t), *xTaskGetCurrentTaskHandle(void), vTaskDelete(void *task);
void *xTimerCreate(const char *name, unsigned long period, long reload, void *id, void (*callback)(void *));
long xTimerStop(void *timer, unsigned long ticks), xTaskNotifyGiveIndexed(void *task, unsigned index);
