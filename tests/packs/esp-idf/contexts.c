#include "stub.h"

static void bad_edge(void *pin) { ESP_LOGI("a", "b"); } // expect: esp-idf-task-call-in-interrupt
static void ok_edge(void *pin) { ESP_DRAM_LOGI("a", "b"); } // ok: esp-idf-task-call-in-interrupt
static void bad_alarm(void *data) { vTaskDelay(1); } // expect: freertos-task-call-in-interrupt
static void bad_expired(void *data) { vTaskDelay(1); } // expect: esp-idf-delay-in-timer
static void ok_expired(void *data) { ESP_LOGI("a", "b"); } // ok: esp-idf-delay-in-timer

void app_main(void) {
    gptimer_event_callbacks_t callbacks = {.on_alarm = bad_alarm};
    esp_timer_create_args_t first = {.callback = bad_expired}, second = {.callback = &ok_expired};
    gpio_isr_handler_add(1, bad_edge, 0);
    gpio_isr_handler_add(2, ok_edge, 0);
    gptimer_register_event_callbacks(0, &callbacks, 0);
    esp_timer_create(&first, 0);
    esp_timer_create(&second, 0);
    vTaskDelay(1);
}
