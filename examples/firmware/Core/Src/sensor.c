#include "sensor.h"

extern SemaphoreHandle_t bus_guard;

HAL_StatusTypeDef sensor_read(I2C_HandleTypeDef *bus, uint8_t *value) {
    if (xSemaphoreTake(bus_guard, portMAX_DELAY) != pdTRUE) return HAL_BUSY;
    if (bus->State != HAL_I2C_STATE_READY) return HAL_ERROR;
    HAL_StatusTypeDef status = HAL_I2C_Master_Receive(bus, SENSOR_ADDRESS, value, 1, 10);
    xSemaphoreGive(bus_guard);
    return status;
}
