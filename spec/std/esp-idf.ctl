// ESP-IDF: all of std/freertos, and its own spinlocks, SPI bus, power locks, handles and callbacks.

import "std/freertos";
import "std/templates";

evidence include "freertos/FreeRTOS.h", include "esp_*.h", include "sdkconfig.h", defined ESP_PLATFORM,
         call esp_*, call ESP_LOG*, call gpio_isr_*, call nvs_open*, call spi_device_*, call i2c_cmd_link_*,
         call gptimer_*, call timer_isr_*, call xRingbuffer*, call xTaskCreatePinnedToCore, call xPortInIsrContext,
         call *ENTER_CRITICAL_ISR, call portENTER_CRITICAL_SAFE;

const ESP_OK = 0;

declare call esp_intr_alloc(_, _, $f, _, _) | call esp_intr_alloc_bind(_, _, $f, ...)
      | call esp_intr_alloc_intrstatus*(_, _, _, _, $f, ...)
      | call gpio_isr_handler_add(_, $f, _) | call gpio_isr_register($f, ...) | call ledc_isr_register($f, ...)
      | call timer_isr_callback_add(_, _, $f, _, _) | call timer_isr_register(_, _, $f, ...)
      | call pcnt_isr_handler_add(_, $f, _) | call pcnt_isr_register($f, ...) | call rmt_isr_register($f, ...)
      | call uart_isr_register(_, $f, ...) | call touch_pad_isr_register($f, ...) | call rtc_isr_register($f, ...)
      | call esp_register_freertos_tick_hook*($f, ...) | call esp_ipc_isr_call*($f, _)
    registers $f as interrupt;

// The drivers call the members of their tables of callbacks from an interrupt.
declare store _->gptimer_event_callbacks_t::on_* = $f | store _->pcnt_event_callbacks_t::on_* = $f
      | store _->rmt_*_event_callbacks_t::on_* = $f | store _->mcpwm_*_event_callbacks_t::on_* = $f
      | store _->i2c_*_event_callbacks_t::on_* = $f | store _->i2s_event_callbacks_t::on_* = $f
      | store _->twai_event_callbacks_t::on_* = $f | store _->dac_event_callbacks_t::on_* = $f
      | store _->parlio_*_event_callbacks_t::on_* = $f | store _->gdma_*_event_callbacks_t::on_* = $f
      | store _->adc_continuous_evt_cbs_t::on_* = $f | store _->ledc_cbs_t::fade_cb = $f
      | store _->spi_slave_interface_config_t::post_*_cb = $f | store _->spi_device_interface_config_t::p*_cb = $f
    registers $f as interrupt;

declare store _->esp_timer_create_args_t::callback = $f registers $f as esp_timer;
declare call esp_register_freertos_idle_hook*($f, ...) registers $f as idle;
declare function app_main runs as task;

declare call xPortCanYield() steady;
declare call xPortCanYield() returns == 0 in interrupt;
declare call esp_restart() | call esp_system_abort(_) | call esp_deep_sleep_start() | call esp_deep_sleep(_) halts;
declare call heap_caps_free($p) frees $p;

let esp_enters_critical($m) =
      call taskENTER_CRITICAL($m) | call portENTER_CRITICAL($m)
    | call taskENTER_CRITICAL_ISR($m) | call portENTER_CRITICAL_ISR($m) | call portENTER_CRITICAL_SAFE($m)
    | call portTRY_ENTER_CRITICAL*($m, _) returns != 0;
let esp_leaves_critical($m) =
      call taskEXIT_CRITICAL($m) | call portEXIT_CRITICAL($m)
    | call taskEXIT_CRITICAL_ISR($m) | call portEXIT_CRITICAL_ISR($m) | call portEXIT_CRITICAL_SAFE($m);

// A critical section is entered with one spinlock, and left with another.
//
// Interrupts come back on, but the first spinlock stays taken, and the other core spins on it for ever.
//
// To mend it, pass the same portMUX_TYPE to both calls.
rule esp-idf-spinlock-never-released {
    message "the critical section is left without releasing $m";
    after esp_enters_critical($m);
    nesting esp_enters_critical($m), esp_leaves_critical($m);
    require AF (esp_leaves_critical($m) | at_halt);
    yields freertos-critical-never-left;
}

// This is about spi_device_acquire_bus, which keeps every other device off the bus.
use lock(
    acquire($m)  = call spi_device_acquire_bus($m, _) returns == ESP_OK,
    release($m)  = call spi_device_release_bus($m),
    presumed($m) = call spi_device_acquire_bus($m, _),
) as esp-idf-spi-bus;

// This is about esp_pm_lock_acquire, which keeps the chip awake or its clock high.
use reference(
    get($r) = call esp_pm_lock_acquire($r) returns == ESP_OK,
    put($r) = call esp_pm_lock_release($r),
) as esp-idf-power-lock;

// This is about the handles of nvs_open.
use handle(
    open($h)   = call nvs_open(_, _, &$h) returns == ESP_OK
               | call nvs_open_from_partition(_, _, _, &$h) returns == ESP_OK,
    close($h)  = call nvs_close($h),
    access($h) = call nvs_get_*($h, _, ...) | call nvs_set_*($h, ...) | call nvs_erase_*($h, ...) | call nvs_commit($h),
) as esp-idf-nvs;

// This is about the command lists of i2c_cmd_link_create.
use handle(
    open($h)   = call i2c_cmd_link_create() returns $h != NULL,
    close($h)  = call i2c_cmd_link_delete($h),
    access($h) = call i2c_master_cmd_begin(_, $h, _) | call i2c_master_start($h) | call i2c_master_stop($h),
) as esp-idf-i2c-command;

// These take a lock or wait for a transfer, whatever their timeout. Printing takes the lock of the stream.
let esp_task_only =
      call xRingbufferSend(...) | call xRingbufferSendAcquire(...) | call xRingbufferReceive(...)
    | call xRingbufferReceiveSplit(...) | call xRingbufferReceiveUpTo(...)
    | call spi_device_transmit(_, _) | call spi_device_acquire_bus(_, _) | call spi_device_queue_trans(...)
    | call spi_device_get_trans_result(...) | call i2c_master_cmd_begin(...) | call i2c_master_*_device(...)
    | call i2c_master_transmit*(...) | call i2c_master_receive(...) | call i2c_master_probe(...)
    | call uart_read_bytes(...) | call uart_write_bytes*(...) | call uart_wait_tx_done(_, _)
    | call twai_transmit*(...) | call twai_receive*(...) | call i2s_channel_read(...) | call i2s_channel_write(...)
    | call esp_event_post(...) | call esp_event_post_to(...) | call nvs_open*(...) | call nvs_commit(_)
    | call ESP_LOGE(...) | call ESP_LOGW(...) | call ESP_LOGI(...) | call ::printf(...) | call ::puts(_);

// A driver that waits, or a function that prints, is called inside a critical section.
//
// These take a mutex, which cannot be waited for with interrupts off. ESP-IDF aborts, or its watchdog fires.
//
// To mend it, move the call out of the section. ESP_DRAM_LOGE and esp_rom_printf take no lock.
rule esp-idf-task-call-in-critical {
    message "a function that takes a lock is called inside the section that starts here";
    after freertos_enters_critical;
    nesting freertos_enters_critical, freertos_leaves_critical;
    require A[!esp_task_only W freertos_leaves_critical];
    yields freertos-critical-never-left, freertos-critical-blocks-inside;
}

// An interrupt handler calls a driver that waits, or a function that prints.
//
// These take a mutex, which a handler cannot do. ESP-IDF aborts.
//
// To mend it, wake a task that does the work. ESP_DRAM_LOGE and esp_rom_printf take no lock.
rule esp-idf-task-call-in-interrupt {
    message "a function that takes a lock is called in an interrupt";
    inside context interrupt;
    require AG !esp_task_only;
    at forbidden call;
}

// The callback of an esp_timer sleeps.
//
// One task runs all such callbacks, those of Wi-Fi and Bluetooth too, so they are all late.
//
// To mend it, start the timer again for the rest of the work, or wake a task that does it.
rule esp-idf-delay-in-timer {
    message "the callback of an esp_timer sleeps";
    severity warning;
    inside context esp_timer;
    require AG !freertos_delays;
    at forbidden call;
    yields freertos-task-call-in-interrupt, freertos-blocks-in-timer;
}
