/* One screen with the whole diagnosis. It stays, with the verdict, until a key is pressed. */
#pragma once

/* Takes the screen from the console. */
void dashboard_open(void);

/* Draws what has changed, on the dashboard or the console, whichever has the screen. */
void display_refresh(void);
