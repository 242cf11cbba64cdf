/* A calendar date and time, and its conversion to Unix time. */
#pragma once

#include "lib/base.h"

/* A reading of the real-time clock. The year is 0 if the clock could not be read. */
struct date {
	uint16_t year;
	uint8_t month, day, hour, minute, second;
};

/* Seconds since 1970, treating the date as UTC. */
static inline int64_t date_to_unix(struct date date)
{
	/* Years start in March here, which puts the leap day last. */
	int64_t year = date.year - (date.month < 3), month = (date.month + 9) % 12;
	int64_t days = year * 365 + year / 4 - year / 100 + year / 400 + (153 * month + 2) / 5 +
		       date.day - 719469;

	return ((days * 24 + date.hour) * 60 + date.minute) * 60 + date.second;
}
