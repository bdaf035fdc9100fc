// stands in for: core_cm0* core_cm2* core_cm3* core_cm4.h core_cm5* core_cm7.h core_cm8* core_armv* cmsis_compiler.h cmsis_gcc.h nrf.h sam.h em_device.h fsl_device_registers.h stm32f10x.h stm32c0xx.h stm32f0xx.h stm32f1xx.h stm32f2xx.h stm32f3xx.h stm32f4xx.h stm32f7xx.h stm32g0xx.h stm32g4xx.h stm32h5xx.h stm32h7xx.h stm32l0xx.h stm32l1xx.h stm32l4xx.h stm32l5xx.h stm32u0xx.h stm32u5xx.h stm32wbxx.h stm32wlxx.h
//
// CMSIS-Core for Cortex-M, which every device header brings in: its qualifiers, and the mask of interrupts.
#ifndef CTLCHECK_CORTEX_M_H
#define CTLCHECK_CORTEX_M_H

#include <stdint.h>

#ifndef __I
#define __I volatile const
#endif
#ifndef __O
#define __O volatile
#endif
#ifndef __IO
#define __IO volatile
#endif
#ifndef __IM
#define __IM volatile const
#endif
#ifndef __OM
#define __OM volatile
#endif
#ifndef __IOM
#define __IOM volatile
#endif
#ifndef __ASM
#define __ASM __asm
#endif
#ifndef __INLINE
#define __INLINE inline
#endif
#ifndef __STATIC_INLINE
#define __STATIC_INLINE static inline
#endif
#ifndef __STATIC_FORCEINLINE
#define __STATIC_FORCEINLINE static inline
#endif
#ifndef __NO_RETURN
#define __NO_RETURN __attribute__((noreturn))
#endif
#ifndef __USED
#define __USED __attribute__((used))
#endif
#ifndef __WEAK
#define __WEAK __attribute__((weak))
#endif
#ifndef __PACKED
#define __PACKED __attribute__((packed))
#endif
#ifndef __PACKED_STRUCT
#define __PACKED_STRUCT struct __attribute__((packed))
#endif
#ifndef __ALIGNED
#define __ALIGNED(bytes) __attribute__((aligned(bytes)))
#endif

// Where a project has the compiler's part of CMSIS, that defines these.
#if __has_include("cmsis_compiler.h")
#include "cmsis_compiler.h"
#else
#ifdef __cplusplus
extern "C" {
#endif
void __disable_irq(void), __enable_irq(void), __set_PRIMASK(uint32_t), __set_BASEPRI(uint32_t);
void __set_BASEPRI_MAX(uint32_t);
uint32_t __get_PRIMASK(void), __get_BASEPRI(void), __get_IPSR(void);
#ifdef __cplusplus
}
#endif
#endif

#ifndef NVIC_SystemReset
#define NVIC_SystemReset() __builtin_trap()
#endif
#endif
