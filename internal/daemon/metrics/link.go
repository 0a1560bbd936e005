package metrics

import (
	"strconv"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
)

const bytesPerMegabit = 1e6 / 8

func address(a uint32) string { return strconv.FormatUint(uint64(a), 10) }

func (s scrape) link(l *fdev1.LinkStats) {
	s.with("address", address(l.GetAddress())).with("mcs", l.GetMcs()).
		info("link_info", "The node's address on the air, and the MCS asked for.")
	s.gauge("link_leader_address", "The node whose slot grid this one uses.", float64(l.GetLeader()))
	s.flag("link_member", "1 if the grid has slots for this node and another.", l.GetMember())
	s.gauge("link_grid_time_seconds", "Now, on the leader's clock.", l.GetGridTimeS())
	s.measured("link_superframe_seconds", "The length of one round of the grid.", l.GetSuperframeS())
	s.measured("link_slot_seconds", "The length of one slot.", l.GetSlotS())
	s.gauge("link_max_payload_bytes", "The largest payload that one frame carries.", float64(l.GetMaxPayloadBytes()))
	s.gauge("link_traffic_run", "The number of the traffic run under way, or 0.", float64(l.GetTrafficRun()))
	s.counter("link_own_echoes_total", "The node's own frames, decoded and dropped.", l.GetOwnEchoes())
	s.counter("link_foreign_frames_total", "Good frames from other equipment, or for another node.", l.GetForeignFrames())
	s.counter("link_receive_drops_total", "Payloads dropped because nobody read them.", l.GetReceiveDrops())
	s.counter("link_interface_drops_total", "Packets from peers that the network interface did not take, and packets too long for the air.", l.GetInterfaceDrops())
	s.counter("link_no_peer_drops_total", "The network interface's packets that had no peer to go to.", l.GetNoPeerDrops())
	for _, o := range l.GetOtherVersions() {
		other := s.with("peer", address(o.GetAddress())).with("name", o.GetName())
		other.gauge("other_version_frame_version", "The frame version of a node that this one cannot link with.", float64(o.GetFrameVersion()))
		other.gauge("other_version_age_seconds", "The time since that node's last frame.", o.GetAgeS())
	}
	s.schedule(l.GetSchedule())
	for _, p := range l.GetPeers() {
		s.with("peer", address(p.GetAddress())).peer(p)
	}
}

// schedule labels each entry with its place, as a schedule may name a user twice.
func (s scrape) schedule(plan *fdev1.Schedule) {
	for i, user := range plan.GetUsers() {
		s.with("entry", strconv.Itoa(i)).with("peer", address(user.GetAddress())).
			flag("schedule_user_full_duplex", "For each user with slots of its own, 1 if it is scheduled in full duplex.", user.GetFullDuplex())
	}
	for i, pair := range plan.GetPairs() {
		s.with("entry", strconv.Itoa(i)).with("uplink", address(pair.GetUplink())).with("downlink", address(pair.GetDownlink())).
			info("schedule_pair_info", "Two users that share slots.")
	}
}

// peer relies on an age being negative while there is nothing to date.
func (s scrape) peer(p *fdev1.PeerStats) {
	s.with("name", p.GetName()).info("peer_info", "The name that a peer gives itself.")
	s.with("mcs", p.GetMcs()).info("peer_mcs_info", "The MCS of frames to the peer.")
	s.flag("peer_heard", "1 if it was heard recently enough to hold its slots.", p.GetHeard())
	s.flag("peer_full_duplex", "1 if both ends are in full duplex.", p.GetFullDuplex())
	if p.GetHeard() {
		s.gauge("peer_snr_db", "The SNR of its frames, while it is heard.", p.GetSnrDb())
		s.gauge("peer_evm_db", "Their error vector magnitude, likewise.", p.GetEvmDb())
		s.gauge("peer_carrier_offset_hertz", "Their carrier's offset from this node's, likewise.", p.GetCarrierOffsetHz())
	}
	if p.GetAgeS() >= 0 {
		s.gauge("peer_age_seconds", "The time since its last frame of any kind.", p.GetAgeS())
		s.gauge("peer_packet_reception_ratio", "The share of its frames that arrived in the last two seconds.", p.GetPrr())
		s.gauge("peer_throughput_bytes_per_second", "Payload received from it in the last two seconds.", p.GetThroughputMbps()*bytesPerMegabit)
		s.gauge("peer_delivered_bytes_per_second", "Payload that it acknowledged in the last two seconds.", p.GetDeliveredMbps()*bytesPerMegabit)
		s.gauge("peer_queue_delay_seconds", "The mean wait of a packet for it before its first sending, in the last two seconds.", p.GetQueueDelayS())
	}
	if p.GetDataAgeS() >= 0 {
		s.gauge("peer_data_age_seconds", "The time since its last data frame.", p.GetDataAgeS())
	}
	if p.GetRemoteAgeS() >= 0 {
		s.gauge("peer_remote_snr_db", "The SNR that it reports of this node's frames.", p.GetRemoteSnrDb())
		s.gauge("peer_remote_age_seconds", "The age of that report.", p.GetRemoteAgeS())
	}
	s.gauge("peer_queued_frames", "Packets that it has yet to acknowledge.", float64(p.GetQueuedFrames()))
	s.counter("peer_sent_frames_total", "Data frames sent to it.", p.GetSentFrames())
	s.counter("peer_received_frames_total", "Data frames received from it.", p.GetReceivedFrames())
	s.counter("peer_lost_frames_total", "Data frames that it sent and that never arrived.", p.GetLostFrames())
	s.counter("peer_delivered_packets_total", "Packets that it acknowledged.", p.GetDeliveredPackets())
	s.counter("peer_retransmissions_total", "Frames to it that carried data again.", p.GetRetransmissions())
	drops := p.GetDrops()
	for cause, packets := range map[string]uint64{
		"queue_full": drops.GetQueueFull(), "congestion": drops.GetCongestion(), "expired": drops.GetExpired(), "peer_restarted": drops.GetPeerRestarted(),
	} {
		s.with("cause", cause).counter("peer_drops_total", "Packets for it that were given up.", packets)
	}
}
