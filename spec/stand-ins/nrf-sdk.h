// stands in for: sdk_common.h sdk_macros.h sdk_errors.h nrf_error.h nrf_assert.h nrf_log.h app_error.h app_util_platform.h nordic_common.h
//
// Nordic's nRF5 SDK: its results, and the macros that return, halt or define an object.
#ifndef CTLCHECK_NRF_SDK_H
#define CTLCHECK_NRF_SDK_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "cortex-m.h"

#if __has_include("sdk_config.h")
#include "sdk_config.h"
#endif

typedef uint32_t ret_code_t;
#ifndef NRF_SUCCESS
#define NRF_SUCCESS 0
enum {
    NRF_ERROR_INTERNAL = 3, NRF_ERROR_NO_MEM, NRF_ERROR_NOT_FOUND, NRF_ERROR_NOT_SUPPORTED, NRF_ERROR_INVALID_PARAM,
    NRF_ERROR_INVALID_STATE, NRF_ERROR_INVALID_LENGTH, NRF_ERROR_INVALID_FLAGS, NRF_ERROR_INVALID_DATA,
    NRF_ERROR_DATA_SIZE, NRF_ERROR_TIMEOUT, NRF_ERROR_NULL, NRF_ERROR_FORBIDDEN, NRF_ERROR_INVALID_ADDR, NRF_ERROR_BUSY
};
#endif

#ifndef VERIFY_TRUE
#define VERIFY_TRUE(condition, error) do { if (!(condition)) return error; } while (0)
#endif
#ifndef VERIFY_FALSE
#define VERIFY_FALSE(condition, error) VERIFY_TRUE(!(condition), error)
#endif
#ifndef VERIFY_TRUE_VOID
#define VERIFY_TRUE_VOID(condition) VERIFY_TRUE(condition, )
#endif
#ifndef VERIFY_FALSE_VOID
#define VERIFY_FALSE_VOID(condition) VERIFY_TRUE(!(condition), )
#endif
#ifndef VERIFY_SUCCESS
#define VERIFY_SUCCESS(result) \
    do { ret_code_t ctlcheck_error = (result); if (ctlcheck_error) return ctlcheck_error; } while (0)
#endif
#ifndef VERIFY_SUCCESS_VOID
#define VERIFY_SUCCESS_VOID(result) VERIFY_TRUE((result) == NRF_SUCCESS, )
#endif
#ifndef VERIFY_PARAM_NOT_NULL
#define VERIFY_PARAM_NOT_NULL(pointer) VERIFY_TRUE(pointer, NRF_ERROR_NULL)
#endif
#ifndef VERIFY_PARAM_NOT_NULL_VOID
#define VERIFY_PARAM_NOT_NULL_VOID(pointer) VERIFY_TRUE(pointer, )
#endif
#ifndef VERIFY_MODULE_INITIALIZED
#define VERIFY_MODULE_INITIALIZED() VERIFY_TRUE(MODULE_INITIALIZED, NRF_ERROR_INVALID_STATE)
#endif
#ifndef VERIFY_MODULE_INITIALIZED_VOID
#define VERIFY_MODULE_INITIALIZED_VOID() VERIFY_TRUE(MODULE_INITIALIZED, )
#endif

#ifndef APP_ERROR_HANDLER
#define APP_ERROR_HANDLER(error) ((void)(error), __builtin_trap())
#endif
#ifndef APP_ERROR_CHECK_BOOL
#define APP_ERROR_CHECK_BOOL(condition) do { if (!(condition)) __builtin_trap(); } while (0)
#endif
#ifndef APP_ERROR_CHECK
#define APP_ERROR_CHECK(result) APP_ERROR_CHECK_BOOL((result) == NRF_SUCCESS)
#endif
#ifndef ASSERT
#define ASSERT(condition) if (!(condition)) __builtin_trap(); else {}
#endif

// A message does nothing but evaluate its arguments. The SDK's forms need no semicolon.
#ifndef NRF_LOG_ERROR
#define NRF_LOG_ERROR(...) if (1) { (void)(__VA_ARGS__); }
#endif
#ifndef NRF_LOG_WARNING
#define NRF_LOG_WARNING NRF_LOG_ERROR
#endif
#ifndef NRF_LOG_INFO
#define NRF_LOG_INFO NRF_LOG_ERROR
#endif
#ifndef NRF_LOG_DEBUG
#define NRF_LOG_DEBUG NRF_LOG_ERROR
#endif
#ifndef NRF_LOG_MODULE_REGISTER
#define NRF_LOG_MODULE_REGISTER()
#endif

#ifndef NRF_MODULE_ENABLED
#define NRF_MODULE_ENABLED(module) (module##_ENABLED)
#endif
#ifndef STATIC_ASSERT
#define STATIC_ASSERT(...)
#endif
#ifndef APP_TIMER_DEF
#define APP_TIMER_DEF(name) static struct app_timer_t *name
#endif
#ifndef UNUSED_PARAMETER
#define UNUSED_PARAMETER(value) ((void)(value))
#endif
#ifndef UNUSED_VARIABLE
#define UNUSED_VARIABLE(value) ((void)(value))
#endif
#ifndef UNUSED_RETURN_VALUE
#define UNUSED_RETURN_VALUE(value) ((void)(value))
#endif
#ifndef ARRAY_SIZE
#define ARRAY_SIZE(array) (sizeof(array) / sizeof((array)[0]))
#endif
#ifndef MIN
#define MIN(a, b) ((a) < (b) ? (a) : (b))
#endif
#ifndef MAX
#define MAX(a, b) ((a) > (b) ? (a) : (b))
#endif
#endif
