#pragma once

/* The vendor's headers are not in this tree, as they seldom are. */
#include "stm32f4xx_hal.h"
#include "FreeRTOS.h"
#include "semphr.h"

HAL_StatusTypeDef sensor_read(I2C_HandleTypeDef *bus, uint8_t *value);
