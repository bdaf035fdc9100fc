// stands in for: freertos/* esp_* sdkconfig.h nvs.h nvs_flash.h driver/gpio.h driver/uart.h driver/i2c* driver/spi_*
//
// ESP-IDF: results, the macros that act on them, logging and placement in memory. Its headers bring in FreeRTOS.
#ifndef CTLCHECK_ESP_IDF_H
#define CTLCHECK_ESP_IDF_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#if __has_include(<stdlib.h>)
#include <assert.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#endif

#if __has_include("freertos/FreeRTOS.h")
#include "freertos/FreeRTOS.h"
#else
#include "freertos.h"
#endif

typedef int esp_err_t;
#ifndef ESP_OK
#define ESP_OK 0
#endif
#ifndef ESP_FAIL
#define ESP_FAIL (-1)
#endif
#ifndef ESP_ERR_NO_MEM
enum {
    ESP_ERR_NO_MEM = 0x101, ESP_ERR_INVALID_ARG, ESP_ERR_INVALID_STATE, ESP_ERR_INVALID_SIZE, ESP_ERR_NOT_FOUND,
    ESP_ERR_NOT_SUPPORTED, ESP_ERR_TIMEOUT, ESP_ERR_INVALID_RESPONSE, ESP_ERR_INVALID_CRC, ESP_ERR_INVALID_VERSION,
    ESP_ERR_INVALID_MAC, ESP_ERR_NOT_FINISHED, ESP_ERR_NOT_ALLOWED
};
#endif

// A message does nothing but evaluate its arguments.
#ifndef ESP_LOGE
#define ESP_LOGE(...) ((void)(__VA_ARGS__))
#endif
#ifndef ESP_LOGW
#define ESP_LOGW(...) ((void)(__VA_ARGS__))
#endif
#ifndef ESP_LOGI
#define ESP_LOGI(...) ((void)(__VA_ARGS__))
#endif
#ifndef ESP_LOGD
#define ESP_LOGD(...) ((void)(__VA_ARGS__))
#endif
#ifndef ESP_LOGV
#define ESP_LOGV(...) ((void)(__VA_ARGS__))
#endif

#ifndef ESP_ERROR_CHECK
#define ESP_ERROR_CHECK(result) do { if ((result) != ESP_OK) __builtin_trap(); } while (0)
#endif
#ifndef ESP_ERROR_CHECK_WITHOUT_ABORT
#define ESP_ERROR_CHECK_WITHOUT_ABORT(result) (result)
#endif

#define CTLCHECK_ESP_ON_ERROR(result, leave, ...) \
    do { esp_err_t ctlcheck_error = (result); if (ctlcheck_error != ESP_OK) { (void)(__VA_ARGS__); leave; } } while (0)
#define CTLCHECK_ESP_ON_FALSE(condition, leave, ...) do { if (!(condition)) { (void)(__VA_ARGS__); leave; } } while (0)
#ifndef ESP_RETURN_ON_ERROR
#define ESP_RETURN_ON_ERROR(result, ...) CTLCHECK_ESP_ON_ERROR(result, return ctlcheck_error, __VA_ARGS__)
#endif
#ifndef ESP_RETURN_VOID_ON_ERROR
#define ESP_RETURN_VOID_ON_ERROR(result, ...) CTLCHECK_ESP_ON_ERROR(result, return, __VA_ARGS__)
#endif
#ifndef ESP_RETURN_ON_FALSE
#define ESP_RETURN_ON_FALSE(condition, error, ...) CTLCHECK_ESP_ON_FALSE(condition, return error, __VA_ARGS__)
#endif
#ifndef ESP_RETURN_VOID_ON_FALSE
#define ESP_RETURN_VOID_ON_FALSE(condition, ...) CTLCHECK_ESP_ON_FALSE(condition, return, __VA_ARGS__)
#endif
// These two store the error in the caller's variable `ret`.
#ifndef ESP_GOTO_ON_ERROR
#define ESP_GOTO_ON_ERROR(result, label, ...) \
    CTLCHECK_ESP_ON_ERROR(result, ret = ctlcheck_error; goto label, __VA_ARGS__)
#endif
#ifndef ESP_GOTO_ON_FALSE
#define ESP_GOTO_ON_FALSE(condition, error, label, ...) \
    CTLCHECK_ESP_ON_FALSE(condition, ret = (error); goto label, __VA_ARGS__)
#endif
#ifndef ESP_RETURN_ON_ERROR_ISR
#define ESP_RETURN_ON_ERROR_ISR ESP_RETURN_ON_ERROR
#endif
#ifndef ESP_RETURN_VOID_ON_ERROR_ISR
#define ESP_RETURN_VOID_ON_ERROR_ISR ESP_RETURN_VOID_ON_ERROR
#endif
#ifndef ESP_RETURN_ON_FALSE_ISR
#define ESP_RETURN_ON_FALSE_ISR ESP_RETURN_ON_FALSE
#endif
#ifndef ESP_RETURN_VOID_ON_FALSE_ISR
#define ESP_RETURN_VOID_ON_FALSE_ISR ESP_RETURN_VOID_ON_FALSE
#endif
#ifndef ESP_GOTO_ON_ERROR_ISR
#define ESP_GOTO_ON_ERROR_ISR ESP_GOTO_ON_ERROR
#endif
#ifndef ESP_GOTO_ON_FALSE_ISR
#define ESP_GOTO_ON_FALSE_ISR ESP_GOTO_ON_FALSE
#endif

// Parts of format strings, and the arguments that go with them.
#ifndef IPSTR
#define IPSTR "%s"
#endif
#ifndef IP2STR
#define IP2STR(address) (address)
#endif
#ifndef MACSTR
#define MACSTR "%s"
#endif
#ifndef MAC2STR
#define MAC2STR(address) (address)
#endif

// ESP-IDF's <sys/queue.h> has these loops, and a host's may lack them.
#ifndef SLIST_FOREACH_SAFE
#define SLIST_FOREACH_SAFE(item, list, link, next) \
    for (item = SLIST_FIRST(list); item && (next = SLIST_NEXT(item, link), 1); item = next)
#endif
#ifndef STAILQ_FOREACH_SAFE
#define STAILQ_FOREACH_SAFE(item, list, link, next) \
    for (item = STAILQ_FIRST(list); item && (next = STAILQ_NEXT(item, link), 1); item = next)
#endif
#ifndef LIST_FOREACH_SAFE
#define LIST_FOREACH_SAFE(item, list, link, next) \
    for (item = LIST_FIRST(list); item && (next = LIST_NEXT(item, link), 1); item = next)
#endif
#ifndef TAILQ_FOREACH_SAFE
#define TAILQ_FOREACH_SAFE(item, list, link, next) \
    for (item = TAILQ_FIRST(list); item && (next = TAILQ_NEXT(item, link), 1); item = next)
#endif

#ifndef IRAM_ATTR
#define IRAM_ATTR
#endif
#ifndef DRAM_ATTR
#define DRAM_ATTR
#endif
#ifndef EXT_RAM_BSS_ATTR
#define EXT_RAM_BSS_ATTR
#endif
#ifndef FORCE_INLINE_ATTR
#define FORCE_INLINE_ATTR static inline
#endif
// These variables outlive a reset. A section of their own tells the checker that their first value is unknown.
#ifndef RTC_DATA_ATTR
#define RTC_DATA_ATTR __attribute__((section("rtc,data")))
#endif
#ifndef RTC_NOINIT_ATTR
#define RTC_NOINIT_ATTR __attribute__((section("rtc,noinit")))
#endif
#ifndef __NOINIT_ATTR
#define __NOINIT_ATTR __attribute__((section("ram,noinit")))
#endif

#ifndef BIT
#define BIT(n) (1ul << (n))
#endif
#ifndef likely
#define likely(condition) (!!(condition))
#endif
#ifndef unlikely
#define unlikely(condition) (!!(condition))
#endif
#ifndef __containerof
#define __containerof(pointer, type, member) ((type *)((char *)(pointer) - offsetof(type, member)))
#endif
#ifndef ESP_IDF_VERSION_VAL
#define ESP_IDF_VERSION_VAL(major, minor, patch) ((major) << 16 | (minor) << 8 | (patch))
#endif
#ifndef ESP_EVENT_DECLARE_BASE
#define ESP_EVENT_DECLARE_BASE(name) extern const esp_event_base_t name
#endif
#ifndef ESP_EVENT_DEFINE_BASE
#define ESP_EVENT_DEFINE_BASE(name) const esp_event_base_t name = #name
#endif
typedef const char *esp_event_base_t;

#ifdef __cplusplus
extern "C" {
#endif
const char *esp_err_to_name(esp_err_t);
int64_t esp_timer_get_time(void);
__attribute__((noreturn)) void esp_restart(void), esp_system_abort(const char *), esp_deep_sleep_start(void);
__attribute__((noreturn)) void esp_deep_sleep(uint64_t microseconds);
#ifdef __cplusplus
}
#endif
#endif
