/** Connecting: fetching a volfile, and attaching to a brick. */
@NullMarked
package io.mortar.protocol.handshake;

import org.jspecify.annotations.NullMarked;
