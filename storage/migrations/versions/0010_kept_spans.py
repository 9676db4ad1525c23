"""Each plant's figures for the spans that Fleet offers. Only a cache: the worker fills it again if it is emptied."""

from alembic import op

revision = "0010"
down_revision = "0009"


def upgrade() -> None:
    op.get_bind().exec_driver_sql(
        """
        create table kept_spans (
            plant_id text not null,
            first_day date not null,
            last_day date not null,
            method text not null,
            gwp text not null,
            own_method text not null,
            own_gwp text not null,
            version_id integer not null,
            code text not null,
            acts text not null,
            conflicts text not null,
            as_of timestamptz not null,
            running_month date not null,
            is_behind boolean not null,
            figures bytea not null,
            draws bytea,
            primary key (plant_id, first_day, last_day, method, gwp)
        );
        alter table kept_spans alter column draws set storage external;
        """
    )
