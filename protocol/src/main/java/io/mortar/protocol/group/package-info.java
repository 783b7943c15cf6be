/** What is said on the group port of a daemon: by the other daemons, and by a CLI that has none. */
@NullMarked
package io.mortar.protocol.group;

import org.jspecify.annotations.NullMarked;
