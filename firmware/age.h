/* Time is kept as ages that saturate, so there is no clock to wrap round on a long ride. */
#ifndef AGE_H
#define AGE_H

#include <stdint.h>

#define NEVER UINT16_MAX

static inline void grow_older(uint16_t *milliseconds)
{
    if (*milliseconds != NEVER)
        ++*milliseconds;
}

#endif
