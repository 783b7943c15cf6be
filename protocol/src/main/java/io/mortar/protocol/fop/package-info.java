/** File operations (fops): requests, replies, callbacks and their wire forms. */
@NullMarked
package io.mortar.protocol.fop;

import org.jspecify.annotations.NullMarked;
