/* The part of ESP-IDF that the tests call. */
#pragma once
#include "../common.h"

typedef struct { int owner; } portMUX_TYPE;
int port_enter(portMUX_TYPE *, int timeout);
void port_exit(portMUX_TYPE *), vTaskDelay(unsigned ticks);
#define portENTER_CRITICAL(mux) port_enter(mux, -1)
#define portENTER_CRITICAL_ISR(mux) port_enter(mux, -1)
#define portTRY_ENTER_CRITICAL(mux, timeout) port_enter(mux, timeout)
#define portEXIT_CRITICAL(mux) port_exit(mux)
#define portEXIT_CRITICAL_ISR(mux) port_exit(mux)

void log_write(const char *tag, const char *text);
#define ESP_LOGI(tag, text) log_write(tag, text)
#define ESP_DRAM_LOGI(tag, text) log_write(tag, text)

int spi_device_acquire_bus(void *device, unsigned ticks), esp_pm_lock_acquire(void *), esp_pm_lock_release(void *);
void spi_device_release_bus(void *device);
int nvs_open(const char *space, int mode, unsigned *handle), nvs_commit(unsigned handle);
void nvs_close(unsigned handle), *i2c_cmd_link_create(void), i2c_cmd_link_delete(void *);
int i2c_master_cmd_begin(int port, void *command, unsigned ticks);

typedef struct { void (*callback)(void *); void *arg; } esp_timer_create_args_t;
typedef struct { void (*on_alarm)(void *); } gptimer_event_callbacks_t;
int esp_timer_create(const esp_timer_create_args_t *, void **timer);
int gptimer_register_event_callbacks(void *timer, const gptimer_event_callbacks_t *, void *data);
int gpio_isr_handler_add(int pin, void (*handler)(void *), void *argument);
