#include "stub.h"

static void bad_expired(void *timer) { xTimerStop(timer, portMAX_DELAY); } // expect: freertos-blocks-in-timer
static void ok_expired(void *timer) { xTimerStop(timer, 0); } // ok: freertos-blocks-in-timer

void make_timers(void) {
    xTimerCreate("bad", 5, pdTRUE, 0, bad_expired);
    xTimerCreate("ok", 5, pdTRUE, 0, ok_expired);
}

void vApplicationIdleHook(void) { vTaskDelay(1); } // expect: freertos-blocks-in-idle-hook
void vApplicationPassiveIdleHook(void) { xQueueSend(0, "", 0); } // ok: freertos-blocks-in-idle-hook
void vApplicationTickHook(void) { xTaskNotifyGiveIndexed(0, 1); } // expect: freertos-task-call-in-interrupt

static void bad_in_table(void) { vTaskDelay(1); } // expect: freertos-task-call-in-interrupt
__attribute__((section(".isr_vector"))) void (*const vectors[])(void) = {0, bad_in_table};
