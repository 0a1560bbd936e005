// Package phy is an IEEE 802.11a transmitter and streaming receiver at
// 20 MS/s. The eight standard rates are as in the standard; four more use RATE
// codes that it leaves free. Every frame ends in a CRC-32.
//
// A Transmitter or Receiver serves one goroutine at a time, and allocates
// nothing after it is made.
package phy
