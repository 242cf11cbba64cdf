/* Counts machine checks by kind, and tracks whether all memory errors come from one channel. */
#include "diag/ramtest/findings/hardware_tally.h"

#include "lib/format.h"

#define PLACE_NONE 0
#define PLACE_UNCERTAIN UINT64_MAX

union place {
	uint64_t packed;
	struct {
		uint16_t is_known, package, bank, channel;
	};
};

/* Keeps the first error's place. An error from another or an unknown place makes it uncertain. */
static void note_place(struct memory_tally *tally, const struct machine_check *event)
{
	union place place = { .is_known = true, event->package, event->bank, event->channel };
	uint64_t earlier = PLACE_NONE;

	if (!event->has_channel ||
	    (!__atomic_compare_exchange_n(&tally->place, &earlier, place.packed, false,
					  __ATOMIC_RELAXED, __ATOMIC_RELAXED) &&
	     earlier != place.packed))
		WRITE_ONCE(tally->place, PLACE_UNCERTAIN);
}

void hardware_tally_add(struct hardware_tally *tally, const struct machine_check *event)
{
	struct memory_tally *memory =
		event->is_from_controller ? &tally->controllers : &tally->banks;
	uint64_t *counter = event->corrected ? &tally->corrected_other : &tally->uncorrected_other;

	if (event->is_informational)
		return;
	if (event->is_memory) {
		note_place(memory, event);
		counter = event->corrected ? &memory->corrected : &memory->uncorrected;
	}
	__atomic_add_fetch(counter, event->count, __ATOMIC_RELAXED);
}

/* Each controller numbers its channels from 0, so a channel alone could name the wrong module. */
static void describe_place(struct text_buffer *out, const struct hardware_tally *tally)
{
	bool is_from_controller = tally->controllers.place != PLACE_NONE;
	union place place = { is_from_controller ? tally->controllers.place : tally->banks.place };

	if (place.packed == PLACE_NONE || place.packed == PLACE_UNCERTAIN)
		return;
	text_printf(out, "channel %u", place.channel);
	if (is_from_controller)
		text_printf(out, " of controller %u", place.bank);
	else
		text_printf(out, " (node %u, check bank %u)", place.package, place.bank);
}

/* Newer Intel CPUs log one error both in a bank and in the controller, so take the larger count. */
struct hardware_errors hardware_tally_totals(const struct hardware_tally *tally)
{
	struct hardware_errors totals = {
		.corrected_memory = max_u64(tally->banks.corrected, tally->controllers.corrected),
		.uncorrected_memory =
			max_u64(tally->banks.uncorrected, tally->controllers.uncorrected),
		.corrected_other = tally->corrected_other,
		.uncorrected_other = tally->uncorrected_other,
	};
	struct text_buffer place = text_buffer_over(totals.place, sizeof totals.place);

	describe_place(&place, tally);
	return totals;
}
