#include "stub.h"

extern portMUX_TYPE mux, other;
extern void *device, *awake;

/* esp-idf-spinlock-never-released */

void bad_other_spinlock(void) {
    portENTER_CRITICAL(&mux); // expect: esp-idf-spinlock-never-released
    portEXIT_CRITICAL(&other);
}

void ok_two_spinlocks(void) {
    portENTER_CRITICAL(&mux); // ok: esp-idf-spinlock-never-released
    portENTER_CRITICAL(&other);
    portEXIT_CRITICAL(&mux);
    portEXIT_CRITICAL(&other);
}

void bad_reported_once(void) {
    portENTER_CRITICAL_ISR(&mux); // expect: freertos-critical-never-left
    if (choice()) return;
    portEXIT_CRITICAL_ISR(&mux);
}

void ok_tried(void) { if (portTRY_ENTER_CRITICAL(&mux, 5)) portEXIT_CRITICAL(&mux); }

/* esp-idf-task-call-in-critical */

void bad_logs_inside(void) {
    portENTER_CRITICAL(&mux); // expect: esp-idf-task-call-in-critical
    ESP_LOGI("a", "b");
    portEXIT_CRITICAL(&mux);
}

void ok_logs_afterwards(void) {
    portENTER_CRITICAL(&mux); // ok: esp-idf-task-call-in-critical
    portEXIT_CRITICAL(&mux);
    ESP_LOGI("a", "b");
}

/* esp-idf-spi-bus */

void bad_bus_early_return(void) {
    if (spi_device_acquire_bus(device, -1) != 0) return; // expect: esp-idf-spi-bus-never-released
    if (choice()) return;
    spi_device_release_bus(device);
}

void ok_bus_early_return(void) {
    if (spi_device_acquire_bus(device, -1) != 0) return; // ok: esp-idf-spi-bus-never-released
    if (choice()) { spi_device_release_bus(device); return; }
    spi_device_release_bus(device);
}

void bad_bus_ended_twice(void) {
    if (spi_device_acquire_bus(device, -1) != 0) return;
    if (choice()) spi_device_release_bus(device);
    spi_device_release_bus(device); // expect: esp-idf-spi-bus-not-held
}

void ok_bus_ended_once(void) {
    if (spi_device_acquire_bus(device, -1) != 0) return;
    if (choice()) work();
    spi_device_release_bus(device); // ok: esp-idf-spi-bus-not-held
}

void bad_bus_twice(void) {
    spi_device_acquire_bus(device, -1); // expect: esp-idf-spi-bus-taken-twice
    spi_device_acquire_bus(device, -1);
    spi_device_release_bus(device);
    spi_device_release_bus(device);
}

void ok_bus_in_turn(void) {
    spi_device_acquire_bus(device, -1); // ok: esp-idf-spi-bus-taken-twice
    spi_device_release_bus(device);
    spi_device_acquire_bus(device, -1);
    spi_device_release_bus(device);
}

/* esp-idf-power-lock */

void bad_power_early_return(void) {
    if (esp_pm_lock_acquire(awake) != 0) return; // expect: esp-idf-power-lock-not-put
    if (choice()) return;
    esp_pm_lock_release(awake);
}

void ok_power_early_return(void) {
    if (esp_pm_lock_acquire(awake) != 0) return; // ok: esp-idf-power-lock-not-put
    if (choice()) { esp_pm_lock_release(awake); return; }
    esp_pm_lock_release(awake);
}

void bad_power_ended_twice(void) {
    if (esp_pm_lock_acquire(awake) != 0) return;
    if (choice()) esp_pm_lock_release(awake);
    esp_pm_lock_release(awake); // expect: esp-idf-power-lock-not-held
}

void ok_power_ended_once(void) {
    if (esp_pm_lock_acquire(awake) != 0) return;
    if (choice()) work();
    esp_pm_lock_release(awake); // ok: esp-idf-power-lock-not-held
}

void ok_power_kept_for_later(void) { esp_pm_lock_acquire(awake); }

/* esp-idf-nvs */

void bad_nvs_early_return(void) {
    unsigned store;
    if (nvs_open("app", 1, &store) != 0) return; // expect: esp-idf-nvs-never-closed
    if (choice()) return;
    nvs_close(store);
}

void ok_nvs_closed(void) {
    unsigned store;
    if (nvs_open("app", 1, &store) != 0) return; // ok: esp-idf-nvs-never-closed
    nvs_commit(store);
    nvs_close(store); // ok: esp-idf-nvs-closed-twice
}

void bad_nvs_closed_twice(void) {
    unsigned store;
    if (nvs_open("app", 1, &store) != 0) return;
    if (choice()) nvs_close(store); // expect: esp-idf-nvs-closed-twice
    nvs_close(store);
}

void bad_nvs_used_late(void) {
    unsigned store;
    if (nvs_open("app", 1, &store) != 0) return;
    nvs_close(store); // expect: esp-idf-nvs-used-after-close
    nvs_commit(store);
}

void ok_nvs_used_in_time(void) {
    unsigned store;
    if (nvs_open("app", 1, &store) != 0) return;
    nvs_commit(store);
    nvs_close(store); // ok: esp-idf-nvs-used-after-close
}

/* esp-idf-i2c-command */

void bad_command_early_return(void) {
    void *command = i2c_cmd_link_create(); // expect: esp-idf-i2c-command-never-closed
    if (choice()) return;
    i2c_cmd_link_delete(command);
}

void ok_command_closed(void) {
    void *command = i2c_cmd_link_create(); // ok: esp-idf-i2c-command-never-closed
    i2c_master_cmd_begin(0, command, 10);
    i2c_cmd_link_delete(command); // ok: esp-idf-i2c-command-closed-twice
}

void bad_command_closed_twice(void) {
    void *command = i2c_cmd_link_create();
    if (choice()) i2c_cmd_link_delete(command); // expect: esp-idf-i2c-command-closed-twice
    i2c_cmd_link_delete(command);
}

void bad_command_used_late(void) {
    void *command = i2c_cmd_link_create();
    i2c_cmd_link_delete(command); // expect: esp-idf-i2c-command-used-after-close
    i2c_master_cmd_begin(0, command, 10);
}

void ok_command_used_in_time(void) {
    void *command = i2c_cmd_link_create();
    i2c_master_cmd_begin(0, command, 10);
    i2c_cmd_link_delete(command); // ok: esp-idf-i2c-command-used-after-close
}
