package server

import (
	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
	"github.com/fded-project/fded/internal/daemon/config"
	"github.com/fded-project/fded/internal/mac"
)

func linkProto(l mac.Stats) *fdev1.LinkStats {
	return &fdev1.LinkStats{
		Address: uint32(l.Address), Leader: uint32(l.Leader), Member: l.Member,
		GridTimeS: l.GridTimeS, SuperframeS: l.SuperframeS, SlotS: l.SlotS,
		Schedule: scheduleProto(l.Schedule), Mcs: config.RateName(l.Rate), TrafficRun: l.TrafficRun,
		OwnEchoes: l.OwnEchoes, ForeignFrames: l.ForeignFrames, ReceiveDrops: l.ReceiveDrops,
		Peers: each(l.Peers, peerProto), MaxPayloadBytes: mac.MaxPayloadBytes,
		InterfaceDrops: l.InterfaceDrops, NoPeerDrops: l.NoPeerDrops,
		OtherVersions: each(l.Strangers, func(o mac.Stranger) *fdev1.OtherVersion {
			return &fdev1.OtherVersion{Address: uint32(o.Address), Name: Text(o.Name), FrameVersion: uint32(o.Version), AgeS: o.AgeS}
		}),
	}
}

func peerProto(p mac.PeerStats) *fdev1.PeerStats {
	return &fdev1.PeerStats{
		Address: uint32(p.Address), Name: Text(p.Name), Heard: p.Heard, FullDuplex: p.FullDuplex,
		SnrDb: p.SNRDB, EvmDb: p.EVMDB, CarrierOffsetHz: p.CarrierOffsetHz, AgeS: p.AgeS,
		Prr: p.PRR, ThroughputMbps: p.ThroughputMbps, DataAgeS: p.DataAgeS,
		Mcs: p.MCS.String(), RemoteSnrDb: p.RemoteSNRDB, RemoteAgeS: p.RemoteAgeS,
		QueuedFrames: uint32(p.QueuedFrames), SentFrames: p.SentFrames, ReceivedFrames: p.ReceivedFrames, LostFrames: p.LostFrames,
		DeliveredMbps: p.DeliveredMbps, DeliveredPackets: p.DeliveredPackets, Retransmissions: p.Retransmissions, QueueDelayS: p.QueueDelayS,
		Drops: &fdev1.Drops{QueueFull: p.Drops.QueueFull, Congestion: p.Drops.Congestion, Expired: p.Drops.Expired, PeerRestarted: p.Drops.PeerRestarted},
	}
}

func scheduleProto(s mac.Schedule) *fdev1.Schedule {
	return &fdev1.Schedule{
		Users: each(s.Users, func(u mac.User) *fdev1.ScheduleUser {
			return &fdev1.ScheduleUser{Address: uint32(u.Address), FullDuplex: u.FullDuplex}
		}),
		Pairs: each(s.Pairs, func(p mac.UplinkDownlink) *fdev1.UplinkDownlink {
			return &fdev1.UplinkDownlink{Uplink: uint32(p.Uplink), Downlink: uint32(p.Downlink)}
		}),
	}
}
