/*
 * BLAKE2b's compression function, and a one-shot hash of a buffer. There is no streaming interface.
 */
#include "lib/blake2b.h"

#include "lib/string.h"

#define BLOCK_SIZE 128
#define ROUNDS 12
#define PARAMETERS (0x01010000 | BLAKE2B_SIZE) /* sequential, with no key */

static const uint64_t initial[8] = { 0x6a09e667f3bcc908, 0xbb67ae8584caa73b, 0x3c6ef372fe94f82b,
				     0xa54ff53a5f1d36f1, 0x510e527fade682d1, 0x9b05688c2b3e6c1f,
				     0x1f83d9abfb41bd6b, 0x5be0cd19137e2179 };

/* SIGMA of RFC 7693: the order of the block's words in each round, as hex digits from the left. */
static const uint64_t schedules[] = { 0x0123456789abcdef, 0xea489fd61c02b753, 0xb8c052fdae367194,
				      0x7931dcbe265a40f8, 0x905724afe1bc683d, 0x2c6a0b834d75fe19,
				      0xc51fed4a0763928b, 0xdb7ec13950f4862a, 0x6fe9b308c2d714a5,
				      0xa2847615fb9e3cd0 };

static uint64_t rotate_right(uint64_t word, unsigned bits)
{
	return word >> bits | word << (64 - bits);
}

/* The function G. Lanes 0 to 3 are the columns of the 4 by 4 state, and 4 to 7 its diagonals. */
static void mix(uint64_t *state, unsigned lane, uint64_t first, uint64_t second)
{
	const unsigned slant = lane / 4;
	uint64_t *a = &state[lane % 4], *b = &state[4 + (lane + slant) % 4],
		 *c = &state[8 + (lane + 2 * slant) % 4], *d = &state[12 + (lane + 3 * slant) % 4];

	*d = rotate_right(*d ^ (*a += *b + first), 32);
	*b = rotate_right(*b ^ (*c += *d), 24);
	*d = rotate_right(*d ^ (*a += *b + second), 16);
	*b = rotate_right(*b ^ (*c += *d), 63);
}

static void compress(uint64_t hash[8], const uint64_t block[16], uint64_t length, bool is_last)
{
	uint64_t state[16];

	memcpy(state, hash, sizeof initial);
	memcpy(state + 8, initial, sizeof initial);
	state[12] ^= length;
	state[14] ^= is_last ? UINT64_MAX : 0;
	for (unsigned round = 0; round < ROUNDS; round++) {
		uint64_t schedule = schedules[round % ARRAY_SIZE(schedules)];

#pragma GCC unroll 8
		for (unsigned lane = 0; lane < 8; lane++, schedule <<= 8)
			mix(state, lane, block[schedule >> 60], block[schedule >> 56 & 15]);
	}
	for (size_t i = 0; i < 8; i++)
		hash[i] ^= state[i] ^ state[8 + i];
}

void blake2b(uint8_t digest[BLAKE2B_SIZE], const void *data, size_t size)
{
	uint64_t hash[8];
	size_t done = 0;

	memcpy(hash, initial, sizeof hash);
	hash[0] ^= PARAMETERS;
	do {
		uint64_t block[16] = { 0 };
		size_t piece = min_u64(size - done, BLOCK_SIZE);

		memcpy(block, (const char *)data + done, piece);
		done += piece;
		compress(hash, block, done, done == size);
	} while (done < size);
	memcpy(digest, hash, sizeof hash);
}
