#include "protocol.h"

#include <stdlib.h>
#include <string.h>

#define HEAD 5 /* "$THR," or "$STA," */
#define TAIL 3 /* "*HH" */

/* The tail that belongs to the `length` bytes from the $ on. */
static void write_tail(char tail[TAIL], const char *line, uint8_t length)
{
    static const char HEX[] = "0123456789ABCDEF";
    uint8_t sum = 0;
    for (uint8_t i = 1; i < length; i++)
        sum ^= (uint8_t)line[i];
    tail[0] = '*';
    tail[1] = HEX[sum >> 4];
    tail[2] = HEX[sum & 15];
}

static bool parse_command(const char *line, uint8_t length, uint16_t *millivolts)
{
    if (length && line[length - 1] == '\r')
        length--;
    if (length < HEAD + 1 + TAIL || length > HEAD + 4 + TAIL || memcmp(line, "$THR,", HEAD))
        return false;
    const uint8_t end = (uint8_t)(length - TAIL);
    char tail[TAIL];
    write_tail(tail, line, end);
    if (memcmp(line + end, tail, TAIL))
        return false;
    uint16_t value = 0;
    for (uint8_t i = HEAD; i < end; i++) {
        if (line[i] < '0' || line[i] > '9')
            return false;
        value = value * 10 + (uint16_t)(line[i] - '0');
    }
    *millivolts = value;
    return true;
}

bool read_command(Reader *reader, uint8_t byte, uint16_t *millivolts)
{
    const uint8_t length = byte == '$' ? 0 : reader->length;
    reader->length = 0;
    if (byte == '\n')
        return parse_command(reader->line, length, millivolts);
    if ((length || byte == '$') && length < LONGEST_COMMAND) {
        reader->line[length] = (char)byte;
        reader->length = (uint8_t)(length + 1);
    }
    return false;
}

uint8_t write_status(char line[LONGEST_STATUS], Status status)
{
    const uint16_t numbers[] = {status.hand_throttle_mv, status.pedal_age_ms, status.output_mv};
    memcpy(line, status.brake ? "$STA,1" : "$STA,0", HEAD + 1);
    uint8_t length = HEAD + 1;
    for (uint8_t i = 0; i < sizeof numbers / sizeof *numbers; i++) {
        line[length++] = ',';
        length = (uint8_t)(length + strlen(utoa(numbers[i], line + length, 10)));
    }
    write_tail(line + length, line, length);
    line[length + TAIL] = '\n';
    return (uint8_t)(length + TAIL + 1);
}
