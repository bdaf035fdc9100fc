#include "stub.h"

extern const struct device *sensor;

/* zephyr-power */

void bad_power_early_return(void) {
    if (pm_device_runtime_get(sensor) < 0) return; // expect: zephyr-power-not-put
    if (choice()) return;
    pm_device_runtime_put(sensor);
}

void ok_power_early_return(void) {
    if (pm_device_runtime_get(sensor) < 0) return; // ok: zephyr-power-not-put
    if (choice()) { pm_device_runtime_put(sensor); return; }
    pm_device_runtime_put(sensor);
}

void bad_power_ended_twice(void) {
    if (pm_device_runtime_get(sensor) < 0) return;
    if (choice()) pm_device_runtime_put(sensor);
    pm_device_runtime_put(sensor); // expect: zephyr-power-not-held
}

void ok_power_ended_once(void) {
    if (pm_device_runtime_get(sensor) < 0) return;
    if (choice()) work();
    pm_device_runtime_put(sensor); // ok: zephyr-power-not-held
}

void ok_power_kept_for_later(void) { pm_device_runtime_get(sensor); }

void ok_power_put_later(void) { pm_device_runtime_put(sensor); }
