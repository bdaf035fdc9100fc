// stands in for: stm32c0xx_hal.h stm32f0xx_hal.h stm32f1xx_hal.h stm32f2xx_hal.h stm32f3xx_hal.h stm32f4xx_hal.h stm32f7xx_hal.h stm32g0xx_hal.h stm32g4xx_hal.h stm32h5xx_hal.h stm32h7xx_hal.h stm32l0xx_hal.h stm32l1xx_hal.h stm32l4xx_hal.h stm32l5xx_hal.h stm32u0xx_hal.h stm32u5xx_hal.h stm32wbxx_hal.h stm32wlxx_hal.h
//
// STM32Cube's HAL: its results, the lock of a handle, and the macros that write to their arguments.
#ifndef CTLCHECK_STM32_HAL_H
#define CTLCHECK_STM32_HAL_H

#include <stddef.h>
#include <stdint.h>

#include "cortex-m.h"

typedef enum { HAL_OK, HAL_ERROR, HAL_BUSY, HAL_TIMEOUT } HAL_StatusTypeDef;
typedef enum { HAL_UNLOCKED, HAL_LOCKED } HAL_LockTypeDef;
typedef enum { GPIO_PIN_RESET, GPIO_PIN_SET } GPIO_PinState;
#ifndef HAL_MAX_DELAY
#define HAL_MAX_DELAY 0xFFFFFFFFu
#endif

#ifndef __HAL_LOCK
#define __HAL_LOCK(handle) \
    do { if ((handle)->Lock == HAL_LOCKED) return HAL_BUSY; (handle)->Lock = HAL_LOCKED; } while (0)
#endif
#ifndef __HAL_UNLOCK
#define __HAL_UNLOCK(handle) ((void)((handle)->Lock = HAL_UNLOCKED))
#endif
#ifndef __HAL_LINKDMA
#define __HAL_LINKDMA(handle, member, dma) ((void)((handle)->member = &(dma), (dma).Parent = (handle)))
#endif
#ifndef SET_BIT
#define SET_BIT(target, bits) ((target) |= (bits))
#endif
#ifndef CLEAR_BIT
#define CLEAR_BIT(target, bits) ((target) &= ~(bits))
#endif
#ifndef READ_BIT
#define READ_BIT(source, bits) ((source) & (bits))
#endif
#ifndef WRITE_REG
#define WRITE_REG(target, value) ((target) = (value))
#endif
#ifndef MODIFY_REG
#define MODIFY_REG(target, clear, set) ((target) = ((target) & ~(clear)) | (set))
#endif
#ifndef UNUSED
#define UNUSED(value) ((void)(value))
#endif

#ifndef __weak
#define __weak __attribute__((weak))
#endif
#ifndef __packed
#define __packed __attribute__((packed))
#endif
#ifndef __ALIGN_BEGIN
#define __ALIGN_BEGIN
#endif
#ifndef __ALIGN_END
#define __ALIGN_END
#endif

#ifdef __cplusplus
extern "C" {
#endif
HAL_StatusTypeDef HAL_FLASH_Unlock(void), HAL_FLASH_Lock(void);
uint32_t HAL_GetTick(void);
void HAL_Delay(uint32_t milliseconds);
__attribute__((noreturn)) void HAL_NVIC_SystemReset(void);
#ifdef __cplusplus
}
#endif
#endif
