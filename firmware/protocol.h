/* The `bridge` link. HH is the XOR of the bytes between $ and *, in upper-case hex.
 *
 *   from the host:  $THR,<throttle mV>*HH
 *   to the host:    $STA,<brake 0|1>,<hand throttle mV>,<pedal age ms>,<output mV>*HH
 */
#ifndef PROTOCOL_H
#define PROTOCOL_H

#include <stdbool.h>
#include <stdint.h>

#define LONGEST_COMMAND (sizeof "$THR,9999*HH\r" - 1)
#define LONGEST_STATUS (sizeof "$STA,1,65535,65535,65535*HH\n" - 1)

typedef struct {
    char line[LONGEST_COMMAND];
    uint8_t length; /* 0 while waiting for a $ */
} Reader;

typedef struct {
    bool brake;
    uint16_t hand_throttle_mv, pedal_age_ms, output_mv;
} Status;

/* True, with its value in *millivolts, where this byte ends a valid command. */
bool read_command(Reader *reader, uint8_t byte, uint16_t *millivolts);

/* Returns the length. The line has no terminating zero. */
uint8_t write_status(char line[LONGEST_STATUS], Status status);

#endif
