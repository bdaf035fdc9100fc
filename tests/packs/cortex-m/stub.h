/* The part of CMSIS-Core that the tests call. */
#pragma once
#include "../common.h"

void __disable_irq(void), __enable_irq(void), __set_PRIMASK(unsigned), __set_BASEPRI(unsigned);
unsigned __get_PRIMASK(void), __get_BASEPRI(void);
void HAL_Delay(unsigned), NVIC_SystemReset(void);
