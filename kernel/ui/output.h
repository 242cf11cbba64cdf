/* Shows records on the serial ports and the screen. Boot CPU only. */
#pragma once

#include "drivers/serial/serial.h"
#include "lib/record.h"

void output_init(const struct options *options);

/* The console's port, which input shares. */
const struct serial *output_serial(void);

/* The prompt and its echo: for the screen, and for the serial port unless that carries JSON. */
void output_echo(const char *text);
void output_echo_to_serial(const char *text);

/* As record_emit(), but the record goes neither into the report nor into the summary. */
void output_emit_unsaved(const struct record *record);

/* Writes a record's JSON to the serial console if that carries text, and else does nothing. */
void output_emit_into_text_log(const struct record *record);

/* Writes a record's JSON to every serial port, whatever its format. */
void output_emit_for_programs(const struct record *record);

/* While on, output stops for a key after each screenful. */
void output_set_paging(bool on);

/* Returns once all output has reached the screen and the wire. */
void output_drain(void);
