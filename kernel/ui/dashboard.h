/* The whole screen for someone who has read no manual: the verdict, what is wrong, what to do. */
#pragma once

/* kernel/shell/menu.c acts on these. */
#define MENU_TESTS "1 Quick test   2 Ten minutes   3 One hour   4 Until stopped"
#define MENU_OTHERS "5 Details      6 Shell         8 Restart    9 Power off"
#define KEY_DETAILS '5'
#define KEY_SHELL '6'
#define NO_KEYBOARD "No keyboard was found."

/* Hides the console, unless the screen is too small for anything else. */
void dashboard_open(void);

/* Between the verdict and the errors' addresses. */
void dashboard_turn_page(void);
void dashboard_show_verdict(void);

/* Says when the commands start, or the default test if they are NULL. 0 seconds ends that. */
void dashboard_count_down(unsigned seconds, const char *commands);

/* Brings the screen up to date, whether it shows the console or the dashboard. */
void display_refresh(void);
