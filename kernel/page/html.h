/* The report page: a head that is written anew at each save, and then the log, record by record. */
#pragma once

#include "lib/record.h"

#define HTML_HEAD_SIZE (140 * KIB)

/*
 * Fills HTML_HEAD_SIZE bytes, and leaves the folded log open. Any mixture of the sectors of two
 * heads is a readable page. Needs no heap and little stack, as a panic calls it too.
 */
void html_write_head(char *head);

/* Keeps what the head shows of a record, and puts what the log shows of it, which may be nothing.
 */
void html_put_record(struct text_buffer *out, const struct record *record);
