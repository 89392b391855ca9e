"""The engine's front door: one command in, its events out."""

from typing import final

from exchange import commands
from exchange.arrival import enter
from exchange.cancel import cancel_on_disconnect, cancel_on_request, expire, mass_cancel
from exchange.cancel_replace import cancel_replace
from exchange.causes import Cause
from exchange.events import Event
from exchange.listing import change_market
from exchange.state import State
from exchange.timers import NEVER
from exchange.trading_day import date_at, pass_midnight, roll_day, start_day


@final
class Engine:
    def __init__(self, state: State | None = None) -> None:
        self.state = state or State()

    def apply(self, command: commands.Command) -> list[Event]:
        """Runs the timers that are due, each at its own time, and then the command. The first must be Configure."""
        if isinstance(command, commands.Reset):
            self._reset(command.time_ms)
        else:
            self._pass_time(command.time_ms)
            self._carry_out(command)
        events, self.state.events = self.state.events, []
        return events

    def next_deadline_ms(self) -> int:
        """When something will next happen by itself, given a command at or after that time."""
        return min(self.state.expiry_timers.next_ms, self.state.day_ends_ms)

    def _pass_time(self, time_ms: int) -> None:
        state = self.state
        while self.next_deadline_ms() <= time_ms:
            state.now_ms = self.next_deadline_ms()
            if state.expiry_timers.next_ms == state.now_ms:
                expire(state, state.expiry_timers.pop(), Cause.GTD_REACHED)
            else:
                pass_midnight(state)
        state.now_ms = max(state.now_ms, time_ms)

    def _carry_out(self, command: commands.Command) -> None:
        state = self.state
        if isinstance(command, commands.NewOrder):
            enter(state, command)
        elif isinstance(command, commands.CancelOrder):
            cancel_on_request(state, command)
        elif isinstance(command, commands.ReplaceOrder):
            cancel_replace(state, command)
        elif isinstance(command, commands.MassCancel):
            mass_cancel(state, command)
        elif isinstance(command, commands.Disconnect):
            cancel_on_disconnect(state, command.session)
        elif isinstance(command, commands.RollDay):
            roll_day(state)
        elif isinstance(command, commands.Configure):
            if state.day_ends_ms == NEVER:
                start_day(state, date_at(state.now_ms))
            change_market(state, command.market)
        else:
            assert isinstance(command, commands.Tick), command

    def _reset(self, time_ms: int) -> None:
        old, state = self.state, State()
        state.market, state.now_ms = old.market, time_ms
        state.last_order_id, state.last_exec_id = old.last_order_id, old.last_exec_id
        start_day(state, date_at(time_ms))
        self.state = state
