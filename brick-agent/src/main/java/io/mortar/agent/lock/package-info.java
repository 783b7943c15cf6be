/**
 * Byte-range locks of applications, and the inode and entry locks of GlusterFS's own translators.
 */
@NullMarked
package io.mortar.agent.lock;

import org.jspecify.annotations.NullMarked;
