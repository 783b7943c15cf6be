/** How distribute places names on bricks. */
@NullMarked
package io.mortar.protocol.dht;

import org.jspecify.annotations.NullMarked;
