#include "stub.h"

static SemaphoreHandle_t first, second, third, done, ready;

void make(void) {
    first = xSemaphoreCreateMutex();
    second = xSemaphoreCreateMutex();
    third = xSemaphoreCreateMutex();
    done = xSemaphoreCreateBinary();
    ready = xSemaphoreCreateBinary();
}

void bad_gives_another(void) {
    for (;;) {
        xSemaphoreTake(first, portMAX_DELAY); // expect: freertos-mutex-never-given
        xSemaphoreGive(ready);
    }
}

void ok_gives_the_same(void) {
    for (;;) {
        xSemaphoreTake(second, portMAX_DELAY); // ok: freertos-mutex-never-given
        xSemaphoreGive(second);
    }
}

void bad_ends_with_mutex(void) {
    xSemaphoreTake(third, portMAX_DELAY); // expect: freertos-semaphore-not-given-back
    if (choice()) vTaskDelete(0);
    xSemaphoreGive(third);
}

void ok_owner_checked(void) {
    xSemaphoreTake(third, portMAX_DELAY);
    if (xSemaphoreGetMutexHolder(third) == xTaskGetCurrentTaskHandle()) xSemaphoreGive(third);
}

void DMA_IRQHandler(void) { xSemaphoreGiveFromISR(done, 0); }
void ok_interrupt_gives_it(void) { xSemaphoreTake(done, portMAX_DELAY); if (choice()) xSemaphoreGive(done); }
void ok_task_gives_it(void) { xSemaphoreTake(ready, portMAX_DELAY); }
