/* The part of STM32Cube's HAL that the tests call. */
#pragma once
#include "../common.h"

enum { HAL_OK, HAL_ERROR, HAL_BUSY };
enum { HAL_UNLOCKED, HAL_LOCKED };
typedef struct { int Lock; } Handle;
#define __HAL_LOCK(h) do { if ((h)->Lock == HAL_LOCKED) return HAL_BUSY; (h)->Lock = HAL_LOCKED; } while (0)
#define __HAL_UNLOCK(h) do { (h)->Lock = HAL_UNLOCKED; } while (0)

int HAL_FLASH_Unlock(void), HAL_FLASH_Lock(void), HAL_FLASH_Program(int type, unsigned address, long data);
int HAL_HSEM_FastTake(unsigned id);
void HAL_HSEM_Release(unsigned id, unsigned process), HAL_Delay(unsigned milliseconds);
