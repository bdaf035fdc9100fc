// stands in for: cJSON.h cjson/cJSON.h
//
// cJSON, which comes with ESP-IDF: its node, and the macro that is a loop.
#ifndef cJSON__h
#define cJSON__h

typedef struct cJSON {
    struct cJSON *next, *prev, *child;
    int type;
    char *valuestring;
    int valueint;
    double valuedouble;
    char *string;
} cJSON;

#ifndef cJSON_ArrayForEach
#define cJSON_ArrayForEach(item, array) for (item = (array) ? (array)->child : 0; item; item = item->next)
#endif
#endif
