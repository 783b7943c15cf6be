/** What bricks say to each other: staging a file, switching it over, and relaying its clients. */
@NullMarked
package io.mortar.agent.peer;

import org.jspecify.annotations.NullMarked;
