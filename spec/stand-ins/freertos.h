// stands in for: FreeRTOS.h task.h semphr.h queue.h timers.h event_groups.h freertos/*
typedef long BaseType_t;
typedef struct QueueDefinition *SemaphoreHandle_t;
#define pdFALSE 0
#define pdTRUE 1
#define portMAX_DELAY 0xffffffffu
BaseType_t xSemaphoreTake(SemaphoreHandle_t semaphore, unsigned ticks);
BaseType_t xSemaphoreGive(SemaphoreHandle_t semaphore);
